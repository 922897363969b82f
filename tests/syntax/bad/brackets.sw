param a = (1 + 2
param b = [1, 2,
           3, 4
control u in {0, 1
control v in [0, 1)
u <= 1)
for i in 1..3 {
    integral(u <= 1
}
minimize integral(u
