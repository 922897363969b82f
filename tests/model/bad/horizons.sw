horizon 0
horizon 3
