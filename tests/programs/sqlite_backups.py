"""Two threads back up two SQLite connections into each other, one after the other by luck."""
import ctypes
import threading
import time

sqlite = ctypes.CDLL("libsqlite3.so.0")
sqlite.sqlite3_backup_init.restype = ctypes.c_void_p


def connect() -> ctypes.c_void_p:
    connection = ctypes.c_void_p()
    sqlite.sqlite3_open(b":memory:", ctypes.byref(connection))
    return connection


def back_up(source: ctypes.c_void_p, target: ctypes.c_void_p, delay: float) -> None:
    time.sleep(delay)
    backup = sqlite.sqlite3_backup_init(target, b"main", source, b"main")
    sqlite.sqlite3_backup_finish(ctypes.c_void_p(backup))


first, second = connect(), connect()
threading.Thread(target=back_up, args=(first, second, 0)).start()
threading.Thread(target=back_up, args=(second, first, 0.3)).start()
