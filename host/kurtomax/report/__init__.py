"""What people read: terminal views, plots, HTML and spreadsheets."""
