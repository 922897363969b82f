# The last of these days is cut short, on both sides of the inequality.
horizon 4
control u in {0, 1}
for k in 0..1 {
    integral(u, 3 * k, 3 * k + 3) >= integral(0.5, 3 * k, 3 * k + 3)
}
minimize integral(u) + integral(series([1, 2], 2), 3, 9)

# With N = 8, the optimum is 1.5 + 0.5 + 2
