"""What a vehicle test is made of, and how its verdict follows: emissions, rules and remarks. No I/O."""
