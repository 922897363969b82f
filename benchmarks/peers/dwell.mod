# models/dwell.sw in GLPK's MathProg. A data file gives n.
param n integer;
param up := n / 8;
param down := n / 16;
param paid{i in 0..n} := -cos(28 * i / n) / 7 - cos(92 * i / n) / 46;

var u{1..n} binary;
var z{1..n} >= 0, <= 3;

minimize cost: sum{i in 1..n} (paid[i] - paid[i - 1]) * u[i];
s.t. rises{i in 1..n}: z[i] >= if i > 1 then z[i - 1];
s.t. counts{i in 1..n}: z[i] - u[i] >= if i > 1 then z[i - 1] - u[i - 1];
s.t. stay_on{i in 1..n}: z[i] - u[i] <= if i > up then z[i - up];
s.t. stay_off{i in 1..n}: z[i] - 1 <= if i > down then z[i - down] - u[i - down];
end;
