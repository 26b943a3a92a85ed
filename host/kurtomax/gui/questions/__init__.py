"""What each screen can ask for. `Desk` joins them."""
