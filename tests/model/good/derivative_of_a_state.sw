# D of a state is its equation, also before that is written.
horizon 2
control p in [0, 10]
state x initially 1
D(x) <= 3
2 * D(x) - 4 * p == 0
maximize at(x, T)

# With N = 2, the optimum is 1 + 6
