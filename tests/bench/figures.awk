# Reads the output of measure.sh.
{ value[$1, $2, $3] = $4 }

function ratio(number) { return sprintf(number >= 99.5 ? "%.0f" : number >= 9.95 ? "%.1f" : number >= 0.1 ? "%.2f" : "%.2g", number) }

function scaled(number, units,    names, step) {
  split(units, names, ",")
  for (step = 1; number >= 999.5 && step < 4; step++) number /= 1000
  return sprintf("%.3g%s", number, names[step])
}

function last_part(name) { sub(/.*\//, "", name); return name }
function label(contender) { sub(/^@/, "", contender); return contender }

function rule(columns,    line) {
  for (line = "|---|"; columns--;) line = line "--:|"
  print line
}
