# shellcheck shell=bash
# How to run the real applications, for the tests and the benchmarks. The caller sets `launch` to the
# words that put a program under a lock, and `scratch` to a folder.
# shellcheck disable=SC2154

run_limited() {
  timeout --kill-after=5 120 "${launch[@]}" "$@"
}

# Fills a database without the library, so that only the reads are measured.
create_database() {
  db_bench --db="$1" --benchmarks=fillseq,compact --num=20000 --compression_type=none >/dev/null 2>&1
}

# Arguments: the database, threads, reads for each.
read_database() {
  run_limited db_bench --db="$1" --use_existing_db --readonly --benchmarks=readrandom --num=20000 \
    --cache_numshardbits=0 --cache_size=67108864 --threads="$2" --reads="$3" 2>&1
}

# Runs memcaslap with the given arguments against a memcached on a free loopback port.
drive_memcached() {
  local port_file=$scratch/port server status=0 tries
  rm -f "$port_file"
  MEMCACHED_PORT_FILENAME=$port_file timeout --kill-after=5 120 "${launch[@]}" \
    memcached --user="$(id -un)" --listen=127.0.0.1 --port=-1 --udp-port=0 --threads=4 &
  server=$!
  for ((tries = 0; tries < 1000; tries++)); do
    [[ ! -s $port_file ]] || break
    sleep 0.01
  done
  timeout 110 memcaslap --servers="127.0.0.1:$(awk '/^TCP/ { print $3 }' "$port_file")" "$@" || status=$?
  kill "$server"
  wait "$server" || status=$?
  return "$status"
}
