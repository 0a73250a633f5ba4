# A row for each benchmark, and a last one of geometric means. Each contender after the first is
# relative to the first. With `rival`, a last column has the last contender over the better of the two.
!($1 in seen) { seen[$1]; names[++rows] = $1 }

END {
  columns = split(contenders, who, " ")
  printf "| |"
  for (c = 2; c <= columns; c++) printf " %s |", label(who[c])
  print rival ? " " who[columns] " over the better of " who[1] " and " label(rival) " |" : ""
  last = columns + (rival != "")
  rule(last - 1)
  for (r = 1; r <= rows; r++) {
    base = value[names[r], who[1], "ops"]
    better = value[names[r], rival, "ops"] > base ? value[names[r], rival, "ops"] : base
    printf "| %s |", last_part(names[r])
    for (c = 2; c <= last; c++) {
      number = c <= columns ? value[names[r], who[c], "ops"] / base : value[names[r], who[columns], "ops"] / better
      logs[c] += log(number)
      printf " %s |", ratio(number)
    }
    print ""
  }
  printf "| **geometric mean** |"
  for (c = 2; c <= last; c++) printf " **%s** |", ratio(exp(logs[c] / rows))
  print ""
}
