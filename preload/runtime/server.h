/* The thread behind host_call_server(). */
#pragma once

void server_forget(void);
