/** How long the person has to answer on the phone (reference guide 5.5.2). */
export const TRANSACTION_TIMEOUT_MS = 80_000;

/** How long one asynchronous exchange may take, from connecting to the answer's last byte. */
export const SOCKET_TIMEOUT_MS = 10_000;
