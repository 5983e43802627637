/** A file is encrypted, and the password is missing or wrong. The message continues the setting's name. */
export class PasswordError extends Error {
  constructor(path: string, password: string | undefined, options?: ErrorOptions) {
    super(
      password === undefined
        ? `is missing: ${path} is encrypted`
        : `is the wrong password for ${path}. In .env, put quotes around one that holds a #`,
      options,
    );
  }
}
