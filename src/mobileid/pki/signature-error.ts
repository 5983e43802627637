/** One per check. They are stable, so logs and scripts may rely on them. */
export type SignatureErrorCode =
  | 'too_large'
  | 'malformed'
  | 'too_many_certificates'
  | 'not_one_signer'
  | 'signer_not_found'
  | 'unsupported_algorithm'
  | 'sha1_not_allowed'
  | 'algorithm_mismatch'
  | 'weak_key'
  | 'attributes_missing'
  | 'attribute_repeated'
  | 'attribute_misplaced'
  | 'wrong_content_type'
  | 'content_missing'
  | 'digest_mismatch'
  | 'bad_signature'
  | 'text_mismatch'
  | 'untrusted_chain'
  | 'chain_too_complex'
  | 'ambiguous_chain'
  | 'certificate_not_yet_valid'
  | 'certificate_expired'
  | 'issuer_not_ca'
  | 'issuer_key_usage'
  | 'path_too_long'
  | 'unsupported_extension'
  | 'extended_key_usage'
  | 'signer_is_ca'
  | 'signer_key_usage'
  | 'not_mobile_id';

/** A signature was refused. The message is for the log and the operator, not for the login page. */
export class SignatureError extends Error {
  override readonly name = 'SignatureError';
  readonly code: SignatureErrorCode;

  constructor(code: SignatureErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
