horizon 24 in hour
