import type { Messages } from './messages.ts';

export const it: Messages = {
  languageName: 'Italiano',
  languageSwitch: 'Lingua',
  help: 'Aiuto per l’accesso',
  backTo: (application) => `Torna a ${application}`,
  myAccount: 'Il mio account',
  form: {
    title: 'Accedi con Mobile ID',
    lead: (application) => `per continuare su ${application}`,
    label: 'Numero di cellulare',
    hint: 'Per esempio 079 123 45 67. Per un numero estero aggiunga il prefisso internazionale.',
    submit: 'Continua',
    retry: 'Riprova',
    retryWithPush: 'Riprova con una notifica',
    portal: 'Apri il portale Mobile ID',
    newTab: 'si apre in una nuova scheda',
    outage: 'Al momento Mobile ID non risponde. Può provare, ma l’accesso potrebbe non riuscire.',
    elsewhere: 'La mia app Mobile ID è su un altro dispositivo',
    terms: 'Attiva ora il mio Mobile ID, se non è ancora attivo. Accetto le condizioni d’uso.',
    termsLink: 'Leggi le condizioni d’uso di Mobile ID',
    remember: 'Ricorda il mio numero in questo browser',
  },
  activation: {
    title: 'Attivi il suo account',
    lead: 'Inserisca il suo codice di attivazione. Poi confermerà sul suo cellulare.',
    label: 'Codice di attivazione',
    hint: 'Ha 16 caratteri e si trova nella sua e-mail o lettera. Maiuscole e spazi non contano.',
    haveCode: 'Ho un codice',
    haveSentCode: 'Ho un codice ricevuto per e-mail o lettera',
    noCode: 'Accedi senza codice',
    dismissFirst: 'Se sul cellulare c’è ancora una richiesta, la chiuda prima.',
    needed: {
      title: 'Le serve un codice di attivazione',
      advice:
        'Il suo Mobile ID non è ancora collegato al suo account in modo verificato. Inserisca il codice che ha ricevuto o ne chieda uno al suo supporto.',
    },
    done: {
      title: 'Il suo account è attivato',
      advice: 'Per continuare verso l’applicazione, confermi ancora una volta.',
    },
  },
  wait: {
    title: 'Confermi sul suo cellulare',
    sentTo: 'Richiesta per il numero',
    reference: 'Riferimento',
    compare: 'Confermi solo se il cellulare mostra lo stesso riferimento.',
    timeLeft: 'Tempo rimanente',
    cancel: 'Annulla',
    refresh: 'Ho confermato',
    offline: 'La connessione è interrotta. Continuiamo a provare.',
    silentTitle: 'Niente sul cellulare?',
    silentChecks: [
      'Controlli il numero qui sopra.',
      'Sblocchi il cellulare e verifichi la ricezione. Se usa l’app Mobile ID, la apra.',
      'Chieda al suo supporto se questo numero è registrato.',
    ],
    silentTerms: 'Non ha mai usato Mobile ID? Annulli e spunti la casella per attivarlo.',
    openApp: 'Apri l’app Mobile ID',
    codeLabel: 'Codice dal suo cellulare',
    codeHint: 'La richiesta sul cellulare termina con un codice. Lo inserisca qui. Ha un solo tentativo.',
  },
  errors: {
    invalid_number: {
      title: 'Questo non è un numero di cellulare.',
      advice: 'Controlli le cifre e riprovi.',
    },
    rate_limited: {
      title: 'Troppi tentativi',
      advice: 'Per la sua protezione l’accesso è sospeso. Riprovi tra 15 minuti.',
    },
    no_mobile_id: {
      title: 'Non è stato trovato un Mobile ID utilizzabile qui',
      advice:
        'Controlli il numero. Se è corretto, configuri Mobile ID su mobileid.ch. Se ha solo l’app Mobile ID, qui potrebbe non essere ammessa: contatti il suo supporto.',
    },
    method_unavailable: {
      title: 'Il suo Mobile ID non è utilizzabile qui',
      advice:
        'Questo accesso richiede un altro metodo (SIM o app). Lo attivi su mobileid.ch. Se li ha già entrambi, non dipende da lei: avvisi il suo supporto.',
    },
    timeout: {
      title: 'La conferma non è arrivata in tempo',
      advice:
        'Sblocchi il cellulare e riprovi. Se non riceve nulla, controlli il numero o contatti il suo supporto.',
    },
    phone_unreachable: {
      title: 'Il suo cellulare non è raggiungibile',
      advice:
        'Verifichi che sia acceso e abbia campo, poi riprovi. Se il problema persiste, contatti il suo operatore.',
    },
    cancelled: {
      title: 'L’accesso è stato annullato',
      advice: 'Se la richiesta è ancora sul cellulare, la chiuda. Poi può riprovare.',
    },
    pin_blocked: {
      title: 'Il suo PIN Mobile ID è bloccato',
      advice:
        'Imposti un nuovo PIN su mobileid.ch. Usi il suo codice di ripristino, così potremo riconoscerla.',
    },
    suspended: {
      title: 'Il suo Mobile ID è sospeso',
      advice: 'Lo riattivi su mobileid.ch o contatti il suo operatore.',
    },
    not_activated: {
      title: 'Il suo Mobile ID non è ancora attivo',
      advice: 'Lo attivi su mobileid.ch, poi riprovi qui.',
    },
    phone_busy: {
      title: 'Un’altra richiesta è ancora aperta',
      advice:
        'La rifiuti sul cellulare se non l’ha avviata lei, oppure attenda un minuto e mezzo. Poi riprovi.',
    },
    reactivation_required: {
      title: 'Il suo Mobile ID deve essere riattivato',
      advice:
        'Lo faccia su mobileid.ch con il suo codice di ripristino. Se non basta, contatti il suo operatore.',
    },
    signature_invalid: {
      title: 'Non è stato possibile verificare la conferma',
      advice:
        'Per sicurezza l’accesso è stato rifiutato. Riprovi e, se succede di nuovo, avvisi il suo supporto.',
    },
    identity_changed: {
      title: 'Questo non è il Mobile ID che conosciamo',
      advice:
        'Succede dopo un cambio di SIM o di PIN senza codice di ripristino. Chieda un codice di attivazione al suo supporto.',
    },
    not_allowed: {
      title: 'Non ha accesso a questa applicazione',
      advice: 'Richieda l’accesso al suo supporto.',
    },
    location_refused: {
      title: 'La sua posizione non consente questo accesso',
      advice:
        'Questa applicazione è utilizzabile solo da determinati luoghi e il suo non ha potuto essere confermato come tale. Contatti il suo supporto.',
    },
    wrong_code: {
      title: 'Il codice non è quello del suo cellulare',
      advice:
        'Rifiuti la richiesta se è ancora sul cellulare. Poi riprovi con il codice della nuova richiesta.',
    },
    invalid_code: {
      title: 'Questo codice non è valido',
      advice:
        'Controlli di averlo digitato bene. Se è giusto, è scaduto, è stato usato o sostituito: ne chieda uno nuovo al suo supporto.',
    },
    app_link_missing: {
      title: 'L’app Mobile ID non può essere aperta da qui',
      advice:
        'Mobile ID non ha inviato alcun link all’app. Riprovi, e il suo telefono riceverà invece una notifica.',
    },
    service_unavailable: {
      title: 'Mobile ID non è al momento disponibile',
      advice: 'Riprovi tra qualche minuto. Se il problema persiste, avvisi il suo supporto.',
    },
  },
  locationAdvice: {
    outdated:
      'La posizione del suo telefono non è aggiornata. Attivi e disattivi la modalità aereo, poi riprovi.',
    feature_off: 'Attivi il geofencing nelle impostazioni dell’app Mobile ID, poi riprovi.',
    permission_needed:
      'Nelle impostazioni del cellulare consenta all’app Mobile ID di accedere alla posizione, poi riprovi.',
    restricted:
      'La localizzazione del suo cellulare è limitata, per esempio dal datore di lavoro. Faccia rimuovere la limitazione, poi riprovi.',
    services_off: 'Attivi la localizzazione nelle impostazioni del cellulare, poi riprovi.',
    airplane_mode: 'Disattivi la modalità aereo, poi riprovi.',
    no_fix:
      'Il cellulare non ha trovato la sua posizione. Si avvicini a una finestra o attivi il Wi-Fi, poi riprovi.',
    app_outdated: 'Aggiorni l’app Mobile ID, poi riprovi.',
    not_swisscom_sim:
      'Solo una SIM Swisscom può comunicare la posizione. Usi l’app Mobile ID o contatti il suo supporto.',
    roaming:
      'Il suo cellulare sembra trovarsi all’estero, in una rete che non comunica il paese. Contatti il suo supporto.',
  },
  problems: {
    expired: {
      title: 'Questo link di accesso non è più valido',
      advice:
        'È scaduto o è già stato usato, forse in un’altra scheda. Torni all’applicazione e acceda da lì. Il browser deve accettare i cookie.',
    },
    bad_request: {
      title: 'Questa richiesta di accesso non è valida',
      advice: 'Torni all’applicazione e ricominci. Se il problema persiste, avvisi chi la gestisce.',
    },
    not_found: {
      title: 'A questo indirizzo non c’è nulla',
      advice: 'Per accedere apra l’applicazione che desidera usare. La porterà qui.',
    },
    overloaded: {
      title: 'In questo momento stanno accedendo moltissime persone',
      advice: 'Al suo telefono non è stato inviato nulla. Riprovi tra mezzo minuto.',
    },
    stale_form: {
      title: 'Il modulo non è stato accettato',
      advice: 'Proviene da un altro sito o da un accesso precedente. Non è stato modificato nulla.',
    },
    server_error: {
      title: 'Si è verificato un errore da parte nostra',
      advice: 'Ricarichi la pagina tra un momento. Se il problema persiste, avvisi il suo supporto.',
    },
  },
  ended: {
    advice: 'È scaduto o è già stato usato, forse in un’altra scheda.',
    device:
      'È scaduto o è già stato usato. Se il dispositivo non è ancora collegato, ricominci da lì e inserisca il nuovo codice.',
  },
  signedIn: 'Ha già effettuato l’accesso',
  entra: {
    signingInAs: 'Accesso come',
    refusals: {
      unknown_person: {
        title: 'Non conosciamo il suo account',
        advice:
          'Per questo account non è configurato alcun Mobile ID. Scelga un altro metodo di accesso o si rivolga al suo amministratore.',
      },
      not_admitted: {
        title: 'Qui non può accedere con Mobile ID',
        advice: 'Scelga un altro metodo di accesso o chieda l’autorizzazione al suo amministratore.',
      },
      bad_request: {
        title: 'Questa richiesta di accesso non è valida',
        advice:
          'Forse è troppo vecchia o è già stata usata. Torni indietro e acceda di nuovo. Se il problema persiste, informi il suo amministratore.',
      },
      unavailable: {
        title: 'Al momento non è possibile accedere',
        advice: 'Riprovi tra qualche minuto. Se il problema persiste, informi il suo amministratore.',
      },
    },
  },
  consent: {
    title: (application) => `Consentire l’accesso a ${application}?`,
    lead: 'Questa applicazione è gestita da terzi. Chiede:',
    allow: 'Consenti',
    deny: 'Rifiuta',
    scopes: {
      openid: 'Un identificativo del suo conto',
      phone: 'Il suo numero di cellulare',
      profile: 'Il suo nome e nome utente',
      email: 'Il suo indirizzo e-mail',
      groups: 'I suoi gruppi',
      offline_access: 'L’accesso anche in sua assenza',
      mid_profile: 'Il numero di serie e lo stato del suo Mobile ID',
      mid_location: 'Il paese in cui si trova',
      mid_cms: 'La sua firma',
    },
    attributes: 'Questi dati che la riguardano:',
  },
  device: {
    title: 'Collega un dispositivo',
    lead: 'Inserisca il codice mostrato dal suo dispositivo.',
    label: 'Codice',
    unknown: 'Questo codice non è valido, o non lo è più. Lo controlli oppure ricominci sul dispositivo.',
    aborted: 'Il dispositivo non è stato collegato. Per riprovare ricominci sul dispositivo.',
    confirmTitle: (application) => `Collegare ${application}?`,
    warning:
      'Continui solo se ha avviato lei questa richiesta e il dispositivo davanti a lei mostra questo codice.',
    done: {
      title: 'Il dispositivo è collegato',
      advice: 'Può chiudere questa pagina e continuare sul dispositivo.',
    },
  },
  logout: {
    title: 'Esci',
    lead: 'Uscendo ovunque termina anche l’accesso alle altre applicazioni in questo browser.',
    everywhere: 'Esci ovunque',
    only: (application) => `Esci solo da ${application}`,
    done: {
      title: 'La sessione è terminata',
      advice: 'Può chiudere questa pagina.',
    },
    doneThere: {
      title: 'La sessione in questa applicazione è terminata',
      advice: 'Nelle altre resta aperta.',
    },
  },
  technicalDetail: 'Dettaglio tecnico',
  demo: {
    banner: 'Demo: Mobile ID è simulato, nessun cellulare vero squilla.',
    hint: 'In questa demo funziona qualsiasi numero di cellulare.',
    phone: 'Cellulare virtuale',
  },
};
