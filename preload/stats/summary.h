#pragma once

/* Logs the exit summary, if this process has counted anything. Other threads may still be running.
 */
void summary_write(void);
