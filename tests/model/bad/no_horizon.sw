control u in {0, 1}
