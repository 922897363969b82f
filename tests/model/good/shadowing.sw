# Declarations shadow built-ins, and calls have a namespace of their own.
param T = 4
param D = 3
param pi = 2
horizon T + 1
control state in [0, 10]
D(state) <= D
maximize at(state, pi) + T

# With N = 5, the optimum is 6 + 4
