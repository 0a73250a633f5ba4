# shellcheck shell=bash
# Turns the output of measure.sh into Markdown and charts, and puts them into the performance page.
# shellcheck disable=SC2154
page_folder=$build/bench/docs
[[ -z ${PUBLISH:-} ]] || page_folder=docs
mkdir -p "$page_folder"
[[ -e $page_folder/performance.md ]] || cp docs/performance.md docs/*.svg "$page_folder"

# table FILE FIGURE "BENCHMARKS" BASELINE CONTENDER...: a row for each contender. Throughput is
# relative to the baseline, whose own row is per second.
table() {
  awk -F '\t' -v figure="$2" -v benchmarks="$3" -v contenders="${*:4}" -f "$here/figures.awk" -f "$here/table.awk" "$1"
}

# Replaces what stands between <!-- NAME --> and <!-- end --> with stdin, and prints it.
section() {
  local page=$page_folder/performance.md
  printf '\n%s\n\n' "$1"
  tee "$scratch/section"
  awk -v start="<!-- $1 -->" -v file="$scratch/section" '
    /^<!-- end -->$/ { skipping = 0 }
    !skipping
    $0 == start { skipping = 1; while ((getline line < file) > 0) print line }' "$page" >"$scratch/page"
  cp "$scratch/page" "$page"
}

# chart NAME TITLE: dots on a logarithmic scale, from the Markdown table of ratios on stdin.
chart() {
  tr -d '`*' | awk -F ' *[|] *' -v OFS='\t' 'NR == 1 || (NR > 2 && !/\/s /) { $1 = $NF = ""; print }' | cut -f 2- >"$scratch/chart"
  local rows columns
  rows=$(($(wc -l <"$scratch/chart") - 1))
  columns=$(head -n 1 "$scratch/chart" | awk -F '\t' '{ print NF - 1 }')
  gnuplot <<PLOT
set terminal svg size 860,$((rows * 20 + 130)) font "sans-serif,12" background "white" noenhanced
set output "$page_folder/$1.svg"
set datafile separator tab
set xlabel "$2"
set logscale x 10
set yrange [$rows - 0.5:-0.5]
set offsets graph 0.03, graph 0.03, 0, 0
set grid xtics ytics
set key above
set arrow from 1, graph 0 to 1, graph 1 nohead linewidth 2
plot for [c = 2:$columns] "$scratch/chart" using c:0:ytic(1) with points pointtype 2 * c + 1 pointsize 0.8 title columnhead(c)
PLOT
}

describe_machine() {
  echo "$(nproc) CPUs, $(awk -F ': ' '/model name/ { print $2; exit }' /proc/cpuinfo) (family $(awk -F ': ' '/cpu family/ { print $2; exit }' /proc/cpuinfo))," \
    "Linux $(uname -r | cut -d. -f1,2), $(getconf GNU_LIBC_VERSION), ${CC:-cc} $(${CC:-cc} -dumpfullversion -dumpversion); medians of $BENCH_ROUNDS rounds."
}
