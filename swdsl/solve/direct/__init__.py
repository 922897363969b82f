"""The direct solver: shortest paths over switching times, with no matrix and no LP."""
