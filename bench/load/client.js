/** The one application, on the server and on the floor. Its redirect URI is never called. */
export const CLIENT = {
  id: 'bench',
  secret: 'a-secret-for-the-benchmark-and-nothing-else',
  redirectUri: 'https://application.example/callback',
};
