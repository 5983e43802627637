import type { Messages } from './messages.ts';

export const fr: Messages = {
  languageName: 'Français',
  languageSwitch: 'Langue',
  help: 'Aide à la connexion',
  backTo: (application) => `Retour à ${application}`,
  myAccount: 'Mon compte',
  form: {
    title: 'Se connecter avec Mobile ID',
    lead: (application) => `pour accéder à ${application}`,
    label: 'Numéro de mobile',
    hint: 'Par exemple 079 123 45 67. Pour un numéro étranger, ajoutez l’indicatif du pays.',
    submit: 'Continuer',
    retry: 'Réessayer',
    retryWithPush: 'Réessayer avec une notification',
    portal: 'Ouvrir le portail Mobile ID',
    newTab: 's’ouvre dans un nouvel onglet',
    outage:
      'Mobile ID ne répond pas pour le moment. Vous pouvez essayer, mais la connexion risque d’échouer.',
    elsewhere: 'Mon app Mobile ID est sur un autre appareil',
    terms:
      'Activer mon Mobile ID maintenant s’il n’est pas encore actif. J’accepte les conditions d’utilisation.',
    termsLink: 'Lire les conditions d’utilisation de Mobile ID',
    remember: 'Mémoriser mon numéro dans ce navigateur',
  },
  activation: {
    title: 'Activer votre compte',
    lead: 'Saisissez votre code d’activation. Vous confirmerez ensuite sur votre mobile.',
    label: 'Code d’activation',
    hint: 'Il compte 16 caractères et figure dans votre e-mail ou votre lettre. Majuscules et espaces sont sans importance.',
    haveCode: 'J’ai un code',
    haveSentCode: 'J’ai un code reçu par e-mail ou courrier',
    noCode: 'Se connecter sans code',
    dismissFirst: 'Si une demande est encore affichée sur votre mobile, fermez-la d’abord.',
    needed: {
      title: 'Il vous faut un code d’activation',
      advice:
        'Votre Mobile ID n’est pas encore lié à votre compte de façon vérifiée. Saisissez le code que vous avez reçu, ou demandez-en un à votre support.',
    },
    done: {
      title: 'Votre compte est activé',
      advice: 'Pour accéder à l’application, confirmez encore une fois.',
    },
  },
  wait: {
    title: 'Confirmez sur votre téléphone',
    sentTo: 'Demande pour le',
    reference: 'Référence',
    compare: 'Ne confirmez que si votre téléphone affiche la même référence.',
    timeLeft: 'Temps restant',
    cancel: 'Annuler',
    refresh: 'J’ai confirmé',
    offline: 'La connexion est interrompue. Nous continuons d’essayer.',
    silentTitle: 'Rien sur votre téléphone\u202f?',
    silentChecks: [
      'Vérifiez le numéro ci-dessus.',
      'Déverrouillez le téléphone et vérifiez le réseau. Si vous utilisez l’app Mobile ID, ouvrez-la.',
      'Demandez à votre support si ce numéro est enregistré.',
    ],
    silentTerms: 'Si vous n’avez jamais utilisé Mobile ID, annulez et cochez la case d’activation.',
    openApp: 'Ouvrir l’app Mobile ID',
    codeLabel: 'Code de votre téléphone',
    codeHint:
      'La demande sur votre téléphone se termine par un code. Saisissez-le ici. Vous avez un seul essai.',
  },
  errors: {
    invalid_number: {
      title: 'Ce n’est pas un numéro de mobile.',
      advice: 'Vérifiez les chiffres et réessayez.',
    },
    rate_limited: {
      title: 'Trop de tentatives',
      advice: 'Pour votre protection, la connexion est suspendue. Réessayez dans 15 minutes.',
    },
    no_mobile_id: {
      title: 'Aucun Mobile ID utilisable ici n’a été trouvé',
      advice:
        'Vérifiez le numéro. S’il est correct, configurez Mobile ID sur mobileid.ch. Si vous n’avez que l’app Mobile ID, elle n’est peut-être pas admise ici. Contactez alors votre support.',
    },
    method_unavailable: {
      title: 'Votre Mobile ID n’est pas utilisable ici',
      advice:
        'Cette connexion exige une autre méthode (SIM ou app). Activez-la sur mobileid.ch. Si vous avez déjà les deux, vous n’y êtes pour rien. Avertissez alors votre support.',
    },
    timeout: {
      title: 'La confirmation n’est pas arrivée à temps',
      advice:
        'Déverrouillez votre téléphone et réessayez. S’il reste muet, vérifiez le numéro ou contactez votre support.',
    },
    phone_unreachable: {
      title: 'Votre téléphone est injoignable',
      advice:
        'Vérifiez qu’il est allumé et qu’il capte le réseau, puis réessayez. Si cela persiste, contactez votre opérateur.',
    },
    cancelled: {
      title: 'La connexion a été annulée',
      advice:
        'Si la demande est encore affichée sur votre téléphone, fermez-la. Vous pourrez ensuite réessayer.',
    },
    pin_blocked: {
      title: 'Votre code PIN Mobile ID est bloqué',
      advice:
        'Définissez un nouveau PIN sur mobileid.ch. Utilisez votre code de récupération pour que nous puissions vous reconnaître.',
    },
    suspended: {
      title: 'Votre Mobile ID est suspendu',
      advice: 'Réactivez-le sur mobileid.ch ou contactez votre opérateur.',
    },
    not_activated: {
      title: 'Votre Mobile ID n’est pas encore activé',
      advice: 'Activez-le sur mobileid.ch, puis réessayez ici.',
    },
    phone_busy: {
      title: 'Une autre demande est encore en cours',
      advice:
        'Refusez-la sur votre téléphone si elle ne vient pas de vous, ou attendez une minute et demie. Réessayez ensuite.',
    },
    reactivation_required: {
      title: 'Votre Mobile ID doit être réactivé',
      advice:
        'Faites-le sur mobileid.ch avec votre code de récupération. Si cela ne suffit pas, contactez votre opérateur.',
    },
    signature_invalid: {
      title: 'Votre confirmation n’a pas pu être vérifiée',
      advice:
        'Par sécurité, la connexion a été refusée. Réessayez, et avertissez votre support si cela se reproduit.',
    },
    identity_changed: {
      title: 'Ce n’est pas le Mobile ID que nous connaissons',
      advice:
        'Cela arrive après un changement de SIM ou de PIN sans code de récupération. Demandez un code d’activation à votre support.',
    },
    not_allowed: {
      title: 'Vous n’avez pas accès à cette application',
      advice: 'Demandez l’accès à votre support.',
    },
    location_refused: {
      title: 'Votre position ne permet pas cette connexion',
      advice:
        'Cette application n’est accessible que depuis certains lieux, et le vôtre n’a pas pu être confirmé comme tel. Contactez votre support.',
    },
    wrong_code: {
      title: 'Le code n’est pas celui de votre téléphone',
      advice:
        'Refusez la demande si elle est encore affichée. Réessayez ensuite avec le code de la nouvelle demande.',
    },
    invalid_code: {
      title: 'Ce code n’est pas valable',
      advice:
        'Vérifiez la saisie. Si elle est correcte, le code a expiré, a été utilisé ou remplacé. Demandez-en un nouveau à votre support.',
    },
    app_link_missing: {
      title: 'L’app Mobile ID ne peut pas être ouverte d’ici',
      advice:
        'Mobile ID n’a pas envoyé de lien vers l’app. Réessayez, et votre téléphone recevra une notification à la place.',
    },
    service_unavailable: {
      title: 'Mobile ID est momentanément indisponible',
      advice: 'Réessayez dans quelques minutes. Si cela persiste, avertissez votre support.',
    },
  },
  locationAdvice: {
    outdated:
      'La position de votre téléphone est trop ancienne. Activez puis désactivez le mode avion, et réessayez.',
    feature_off: 'Activez le geofencing dans les réglages de l’app Mobile ID, puis réessayez.',
    permission_needed:
      'Dans les réglages du téléphone, autorisez l’app Mobile ID à accéder à votre position, puis réessayez.',
    restricted:
      'La localisation est restreinte sur votre téléphone, par exemple par votre employeur. Faites lever cette restriction, puis réessayez.',
    services_off: 'Activez la localisation dans les réglages du téléphone, puis réessayez.',
    airplane_mode: 'Désactivez le mode avion, puis réessayez.',
    no_fix:
      'Votre téléphone n’a pas trouvé sa position. Approchez-vous d’une fenêtre ou activez le Wi-Fi, puis réessayez.',
    app_outdated: 'Mettez à jour l’app Mobile ID, puis réessayez.',
    not_swisscom_sim:
      'Seule une SIM Swisscom peut indiquer sa position. Utilisez l’app Mobile ID ou contactez votre support.',
    roaming:
      'Votre téléphone semble être à l’étranger, sur un réseau qui n’indique pas son pays. Contactez votre support.',
  },
  problems: {
    expired: {
      title: 'Ce lien de connexion n’est plus valable',
      advice:
        'Il a expiré ou a déjà servi, peut-être dans un autre onglet. Retournez à l’application et connectez-vous depuis celle-ci. Votre navigateur doit accepter les cookies.',
    },
    bad_request: {
      title: 'Cette demande de connexion n’est pas valable',
      advice: 'Retournez à l’application et recommencez. Si cela persiste, avertissez son exploitant.',
    },
    not_found: {
      title: 'Il n’y a rien à cette adresse',
      advice: 'Pour vous connecter, ouvrez l’application souhaitée. Elle vous conduira ici.',
    },
    overloaded: {
      title: 'De très nombreuses personnes se connectent en ce moment',
      advice: 'Rien n’a été envoyé à votre téléphone. Réessayez dans une demi-minute.',
    },
    stale_form: {
      title: 'Le formulaire n’a pas été accepté',
      advice: 'Il provient d’un autre site ou d’une session précédente. Rien n’a été modifié.',
    },
    server_error: {
      title: 'Une erreur s’est produite de notre côté',
      advice: 'Rechargez la page dans un instant. Si cela persiste, avertissez votre support.',
    },
  },
  ended: {
    advice: 'Il a expiré ou a déjà servi, peut-être dans un autre onglet.',
    device:
      'Il a expiré ou a déjà servi. Si votre appareil n’est pas encore connecté, recommencez sur celui-ci et saisissez son nouveau code.',
  },
  signedIn: 'Votre session est déjà ouverte',
  entra: {
    signingInAs: 'Connexion en tant que',
    refusals: {
      unknown_person: {
        title: 'Nous ne connaissons pas votre compte',
        advice:
          'Aucun Mobile ID n’est configuré ici pour ce compte. Choisissez une autre méthode de connexion ou contactez votre administrateur.',
      },
      not_admitted: {
        title: 'Vous ne pouvez pas vous connecter ici avec Mobile ID',
        advice: 'Choisissez une autre méthode de connexion ou demandez un accès à votre administrateur.',
      },
      bad_request: {
        title: 'Cette demande de connexion n’est pas valable',
        advice:
          'Elle est peut-être trop ancienne ou a déjà été utilisée. Revenez en arrière et reconnectez-vous. Si le problème persiste, informez votre administrateur.',
      },
      unavailable: {
        title: 'La connexion est impossible pour le moment',
        advice: 'Réessayez dans quelques minutes. Si le problème persiste, informez votre administrateur.',
      },
    },
  },
  consent: {
    title: (application) => `Autoriser l’accès à ${application}\u202f?`,
    lead: 'Cette application est exploitée par un tiers. Elle demande\u202f:',
    allow: 'Autoriser',
    deny: 'Refuser',
    scopes: {
      openid: 'Un identifiant de votre compte',
      phone: 'Votre numéro de mobile',
      profile: 'Votre nom et votre nom d’utilisateur',
      email: 'Votre adresse e-mail',
      groups: 'Vos groupes',
      offline_access: 'Un accès même en votre absence',
      mid_profile: 'Le numéro de série et l’état de votre Mobile ID',
      mid_location: 'Le pays où vous vous trouvez',
      mid_cms: 'Votre signature',
    },
    attributes: 'Ces données vous concernant\u202f:',
  },
  device: {
    title: 'Connecter un appareil',
    lead: 'Saisissez le code affiché sur votre appareil.',
    label: 'Code',
    unknown: 'Ce code n’est pas ou plus valable. Vérifiez-le ou recommencez sur votre appareil.',
    aborted: 'L’appareil n’a pas été connecté. Pour réessayer, recommencez sur celui-ci.',
    confirmTitle: (application) => `Connecter ${application}\u202f?`,
    warning:
      'Ne continuez que si vous avez lancé cette demande vous-même et si l’appareil devant vous affiche ce code.',
    done: {
      title: 'L’appareil est connecté',
      advice: 'Vous pouvez fermer cette page et continuer sur l’appareil.',
    },
  },
  logout: {
    title: 'Se déconnecter',
    lead: 'Se déconnecter partout met aussi fin à votre connexion aux autres applications dans ce navigateur.',
    everywhere: 'Se déconnecter partout',
    only: (application) => `Se déconnecter de ${application} seulement`,
    done: {
      title: 'Votre session est terminée',
      advice: 'Vous pouvez fermer cette page.',
    },
    doneThere: {
      title: 'Votre session dans cette application est terminée',
      advice: 'Elle reste ouverte dans les autres.',
    },
  },
  technicalDetail: 'Détail technique',
  demo: {
    banner: 'Démo\u202f: Mobile ID est simulé, aucun vrai téléphone ne sonne.',
    hint: 'Dans cette démo, tout numéro de mobile fonctionne.',
    phone: 'Téléphone virtuel',
  },
};
