"""Several contrasts at once: adjustments, and the multivariate t behind them."""
