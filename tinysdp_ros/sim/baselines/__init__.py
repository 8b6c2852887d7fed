"""The methods that the paper compares with. They have no certificate, and nothing that flies imports them."""
