const words = (text) => text.trim().split(/\s+/);

export const FIRST_NAMES = words(`
  Anna Andrea Beat Bruno Céline Chiara Christian Claudia Daniel David Elena Elias Emma Fabio François Gian Hans Inès
  Jan Jérôme Julia Jürg Karin Laura Lea Leon Luca Lukas Marco Maria Markus Martin Mia Monika Nicole Noah Peter Reto
  Ruth Sandra Sara Simon Sofia Stefan Thomas Urs Ursula Verena Walter Yves Zoë`);

const STEMS = words(`
  Acker Alt Bach Baum Berg Birken Blumen Brunn Buch Bühl Eich Eschen Feld Frei Furr Gold Grün Hasel Hoch Hof Holz
  Kirch Lang Linden Matt Moos Mühle Neu Nieder Ober Ried Rosen Rot Schön See Sonn Stein Tann Wald Weiss`);
const ENDINGS = words(`
  acher auer bacher bauer berger brunner egger er felder gartner hauser hofer huber inger li mann matter meier moser
  müller rieder schmid thaler weber wyler`);

export const LAST_NAMES = STEMS.flatMap((stem) => ENDINGS.map((ending) => stem + ending));

/** Only a handful of users have it. */
export const RARE_NAME = 'Zurbriggen';

export const GROUPS = ['customers', ...Array.from({ length: 20 }, (_, index) => `branch-${index + 1}`)];
