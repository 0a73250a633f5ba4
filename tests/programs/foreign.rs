// Rust's mutex calls the kernel by itself. Four threads share one, and two more wait for messages.
// It prints how long they waited, as stopwatch.h does.
use std::sync::{mpsc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

static STOCK: Mutex<u64> = Mutex::new(0);

#[inline(never)]
fn restock() -> Duration {
    let asked = Instant::now();
    let mut stock = STOCK.lock().unwrap();
    let waited = asked.elapsed();
    thread::sleep(Duration::from_millis(1));
    *stock += 1;
    waited
}

fn main() {
    for _ in 0..2 {
        thread::spawn(|| {
            let (_sender, receiver) = mpsc::channel::<u64>();
            receiver.recv()
        });
    }
    let turn = |_| {
        thread::sleep(Duration::from_micros(200));
        restock()
    };
    let workers: Vec<_> = (0..4).map(|_| thread::spawn(move || (0..300).map(turn).sum::<Duration>())).collect();
    let waited: Duration = workers.into_iter().map(|worker| worker.join().unwrap()).sum();
    println!("{{\"wait_ns\": {}}}", waited.as_nanos());
}
