horizon 4
param n = 1 / 0
control z[k in 1..n] in [0, 1]
z[1] <= 1
for k in 1..3 {
    nothing <= k
}
