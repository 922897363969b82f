param a = series(unit = 2, "f.csv")
param b = series("f.csv", unit = 2, unit = 3)
param c = max(0, x for x in xs)
param d = [1 2 3]
param e = [1, , 3]
param f = g.
param g = 1 +
param h = x[]
