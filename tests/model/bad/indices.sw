horizon 4
control u in {0, 1}
control z[k in 1..3] in [0, 1]
param c = [5, 6]
z[4] <= 1
z <= 1
u[1] <= 1
u <= c[0]
u <= c[1.5]
control w[m in ["a", "a"]] in [0, 1]
for k in 4 {
    u <= 1
}
