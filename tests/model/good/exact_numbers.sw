# 0.1 + 0.2 is 0.3, and -2^2 is -4.
horizon 1
variable x in [-inf, inf]
x <= if 0.1 + 0.2 == 0.3 and 7 % 4 == 3 then -2^2 else 100
maximize x

# With N = 1, the optimum is -4
