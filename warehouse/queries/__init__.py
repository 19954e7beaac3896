"""What commands, reports and runs read from the warehouse."""
