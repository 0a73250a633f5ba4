# A row for each contender and a column for each benchmark; see tables.sh.
function cell(benchmark, row,    number) {
  number = value[benchmark, who[row], figure]
  if (number == "") return ""
  if (figure ~ /_ns$/) return scaled(number, " ns, us, ms, s")
  if (figure != "ops") return ratio(number)
  return row == 1 ? scaled(number, "/s,k/s,M/s,G/s") : ratio(number / value[benchmark, who[1], figure])
}

END {
  rows = split(contenders, who, " ")
  columns = split(benchmarks, names, " ")
  printf "| |"
  for (c = 1; c <= columns; c++) printf " %s |", last_part(names[c])
  print ""
  rule(columns)
  for (r = 1; r <= rows; r++) {
    printf "| %s |", label(who[r])
    for (c = 1; c <= columns; c++) printf " %s |", cell(names[c], r)
    print ""
  }
}
