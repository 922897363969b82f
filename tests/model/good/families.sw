# Records, lists and texts as indices; a later index depends on an earlier one.
horizon 2
param sizes = [2, 1]
param edges = [[1, 2], [2, 1]]
control w[g in 1..2, k in 1..sizes[g]] in [0, g + k]
variable flow[e in edges] in [0, e[1]]
variable pick[m in ["a b", "c"] if m != "c"] in {0..3}
maximize sum(integral(w[g][k]) for g in 1..2 for k in 1..sizes[g]) + flow[2, 1] + sum(flow) + pick["a b"]

# With N = 2, the optimum is 2 * (2 + 3 + 3) + 2 + 3 + 3
