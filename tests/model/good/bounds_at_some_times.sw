# A bound that is `inf` at some times holds only at the others.
horizon 4
control u in [0, 3]
control v in [0, 3]
control w in [-3, 3]
u <= if t < 1 then 0 else inf
v + 1 <= 2 * shift(series([1, inf, 1.5, inf], 1), 1) during [1, 4]
w >= if t < 2 then -inf else u - 2
maximize integral(u + v - w)

# With N = 4, the optimum is 3 + (3 + 1 + 3 + 2) + 6 + 4
