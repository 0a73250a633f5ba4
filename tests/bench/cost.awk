# A row for each benchmark, and a column for each pair CONTENDER/BASELINE in `pairs`. With `mean`, a
# last row has the geometric means.
!($1 in seen) { seen[$1]; names[++rows] = $1 }

END {
  columns = split(pairs, pair, " ")
  printf "| |"
  for (c = 1; c <= columns; c++) printf " %s |", pair[c]
  print ""
  rule(columns)
  for (r = 1; r <= rows; r++) {
    printf "| %s |", last_part(names[r])
    for (c = 1; c <= columns; c++) {
      split(pair[c], who, "/")
      number = value[names[r], who[1], "ops"] / value[names[r], who[2], "ops"]
      logs[c] += log(number)
      printf " %s |", ratio(number)
    }
    print ""
  }
  if (!mean) exit
  printf "| **geometric mean** |"
  for (c = 1; c <= columns; c++) printf " **%s** |", ratio(exp(logs[c] / rows))
  print ""
}
