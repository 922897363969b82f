horizon 4
control u in {0, 1}
u <= series([1, 2], 1)
u <= series("no such file.csv", 1)
u <= series([1, 2], 0)
minimize integral(log(t - 2) * u)
