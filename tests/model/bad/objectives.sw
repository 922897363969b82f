horizon 4
control u in {0, 1}
minimize t * u
minimize max(u)
minimize integral(u)
maximize 1
