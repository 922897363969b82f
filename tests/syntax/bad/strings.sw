param a = "prices.csv
param b = "prices.csv”
param c = "say "no" twice"
param d = e"C:\data"
param e = C:\data\prices.csv
