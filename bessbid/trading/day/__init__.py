"""One delivery day of a backtest: its data, who bids, and the walk through its gates and periods."""
