/** The languages in which a phone can show Mobile ID's own prompts. */
export const LANGUAGES = ['de', 'fr', 'it', 'en'] as const;

export type Language = (typeof LANGUAGES)[number];
