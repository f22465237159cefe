"""What becomes of orders: their clearing, the operation of the assets, and settlement."""
