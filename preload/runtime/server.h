/* The server thread that the central-server lock needs. It runs what host_call_server() asks. */
#pragma once

/* Resets the server in a forked child, which has not inherited the thread. */
void server_forget(void);
