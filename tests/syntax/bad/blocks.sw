for i in 1..3:
    u[i] <= 1
for i = 1..3 {
    u[i] = 1
    v[i] <= 1
}
for t in 1..3 { u <= 1 }
if n = 1 {
    u <= 1
} elif n == 2 {
    u <= 2
} else {
    u <=
}
}
u <= 1
else { u <= 2 }
for i in 1..3 {
    u[i] <= 1
