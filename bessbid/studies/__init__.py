"""Work built on solves: evaluation, backtests, sweeps, dispatch and batches."""
