# Names in a block are local to it.
horizon 1
variable total in [0, inf]
for k in 1..3 {
    variable part in [0, k]
    let double = 2 * part
    if k == 1 {
        total <= double + 10
    } else if k == 2 {
        total <= double + 5
    } else {
        total <= double + 4
    }
}
maximize total

# With N = 1, the optimum is 9
