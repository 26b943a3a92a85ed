"""The example plan and labs, and the tables that they name."""
