"""Goals of any statistic of the calls, such as a yield or a quantile, under any scenarios."""
