"""A fit as plain data: its tables, its storage and the migrations of older formats."""
