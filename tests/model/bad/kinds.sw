horizon 4
control u in {0, 1}
param a = sin(t)
signal b = u
param c = "text"
u <= c
u <= [1, 2]
u <= integral(u, 1)
if t > 1 {
    u <= 0
}
