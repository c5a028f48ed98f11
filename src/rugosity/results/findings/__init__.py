"""Every sentence about the data, made from the numbers that analysis/ gives."""
