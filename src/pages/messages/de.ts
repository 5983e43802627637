import type { Messages } from './messages.ts';

export const de: Messages = {
  languageName: 'Deutsch',
  languageSwitch: 'Sprache',
  help: 'Hilfe zur Anmeldung',
  backTo: (application) => `Zurück zu ${application}`,
  myAccount: 'Mein Konto',
  form: {
    title: 'Mit Mobile ID anmelden',
    lead: (application) => `weiter zu ${application}`,
    label: 'Mobilnummer',
    hint: 'Zum Beispiel 079 123 45 67. Ausländische Nummern mit Landesvorwahl.',
    submit: 'Weiter',
    retry: 'Erneut versuchen',
    retryWithPush: 'Mit Mitteilung erneut versuchen',
    portal: 'Mobile-ID-Portal öffnen',
    newTab: 'öffnet einen neuen Tab',
    outage:
      'Mobile ID antwortet zurzeit nicht. Sie können es versuchen, aber die Anmeldung kann fehlschlagen.',
    elsewhere: 'Meine Mobile ID App ist auf einem anderen Gerät',
    terms:
      'Meine Mobile ID jetzt aktivieren, falls sie noch nicht aktiv ist. Ich akzeptiere die Nutzungsbedingungen.',
    termsLink: 'Nutzungsbedingungen von Mobile ID lesen',
    remember: 'Meine Nummer in diesem Browser speichern',
  },
  activation: {
    title: 'Konto aktivieren',
    lead: 'Geben Sie Ihren Aktivierungscode ein. Danach bestätigen Sie auf Ihrem Handy.',
    label: 'Aktivierungscode',
    hint: 'Er hat 16 Zeichen und steht in Ihrer E-Mail oder Ihrem Brief. Grossschreibung und Leerzeichen spielen keine Rolle.',
    haveCode: 'Ich habe einen Code',
    haveSentCode: 'Ich habe einen Code per E-Mail oder Brief',
    noCode: 'Ohne Code anmelden',
    dismissFirst: 'Zeigt Ihr Handy noch eine Anfrage, schliessen Sie diese zuerst.',
    needed: {
      title: 'Sie brauchen einen Aktivierungscode',
      advice:
        'Ihre Mobile ID ist noch nicht nachweislich mit Ihrem Konto verbunden. Geben Sie den Code ein, den Sie erhalten haben, oder bitten Sie Ihren Support um einen.',
    },
    done: {
      title: 'Ihr Konto ist aktiviert',
      advice: 'Um zur Anwendung zu gelangen, bestätigen Sie noch einmal.',
    },
  },
  wait: {
    title: 'Bestätigen Sie auf Ihrem Handy',
    sentTo: 'Anfrage für',
    reference: 'Referenz',
    compare: 'Bestätigen Sie nur, wenn Ihr Handy dieselbe Referenz zeigt.',
    timeLeft: 'Verbleibende Zeit',
    cancel: 'Abbrechen',
    refresh: 'Ich habe bestätigt',
    offline: 'Die Verbindung ist unterbrochen. Wir versuchen es weiter.',
    silentTitle: 'Nichts auf Ihrem Handy?',
    silentChecks: [
      'Prüfen Sie die Nummer oben.',
      'Entsperren Sie das Handy und prüfen Sie den Empfang. Falls Sie die Mobile ID App nutzen, öffnen Sie sie.',
      'Fragen Sie Ihren Support, ob diese Nummer registriert ist.',
    ],
    silentTerms: 'Mobile ID noch nie verwendet? Brechen Sie ab und kreuzen Sie die Aktivierung an.',
    openApp: 'Mobile ID App öffnen',
    codeLabel: 'Code von Ihrem Handy',
    codeHint:
      'Die Anfrage auf Ihrem Handy endet mit einem Code. Geben Sie ihn hier ein. Sie haben einen Versuch.',
  },
  errors: {
    invalid_number: {
      title: 'Das ist keine Mobilnummer.',
      advice: 'Prüfen Sie die Ziffern und versuchen Sie es erneut.',
    },
    rate_limited: {
      title: 'Zu viele Versuche',
      advice: 'Zu Ihrem Schutz ist die Anmeldung pausiert. Versuchen Sie es in 15 Minuten erneut.',
    },
    no_mobile_id: {
      title: 'Keine hier verwendbare Mobile ID gefunden',
      advice:
        'Prüfen Sie die Nummer. Stimmt sie, richten Sie Mobile ID auf mobileid.ch ein. Haben Sie nur die Mobile ID App, ist diese hier vielleicht nicht zugelassen: Fragen Sie Ihren Support.',
    },
    method_unavailable: {
      title: 'Ihre Mobile ID ist hier nicht verwendbar',
      advice:
        'Diese Anmeldung verlangt eine andere Methode (SIM oder App). Aktivieren Sie diese auf mobileid.ch. Haben Sie schon beide, liegt es nicht an Ihnen: Melden Sie es Ihrem Support.',
    },
    timeout: {
      title: 'Die Bestätigung kam nicht rechtzeitig',
      advice:
        'Entsperren Sie Ihr Handy und versuchen Sie es erneut. Bleibt es still, prüfen Sie die Nummer oder fragen Sie Ihren Support.',
    },
    phone_unreachable: {
      title: 'Ihr Handy war nicht erreichbar',
      advice:
        'Prüfen Sie, ob es eingeschaltet ist und Empfang hat, und versuchen Sie es erneut. Hilft das nicht, wenden Sie sich an Ihren Mobilfunkanbieter.',
    },
    cancelled: {
      title: 'Die Anmeldung wurde abgebrochen',
      advice:
        'Zeigt Ihr Handy die Anfrage noch an, schliessen Sie sie. Danach können Sie es erneut versuchen.',
    },
    pin_blocked: {
      title: 'Ihre Mobile ID PIN ist gesperrt',
      advice:
        'Legen Sie auf mobileid.ch eine neue PIN fest. Verwenden Sie dabei Ihren Wiederherstellungscode, damit wir Sie wiedererkennen.',
    },
    suspended: {
      title: 'Ihre Mobile ID ist sistiert',
      advice: 'Aktivieren Sie sie auf mobileid.ch erneut oder wenden Sie sich an Ihren Mobilfunkanbieter.',
    },
    not_activated: {
      title: 'Ihre Mobile ID ist noch nicht aktiviert',
      advice: 'Aktivieren Sie sie auf mobileid.ch und versuchen Sie es dann hier erneut.',
    },
    phone_busy: {
      title: 'Eine andere Anfrage ist noch offen',
      advice:
        'Lehnen Sie sie auf dem Handy ab, falls sie nicht von Ihnen stammt, oder warten Sie anderthalb Minuten. Versuchen Sie es dann erneut.',
    },
    reactivation_required: {
      title: 'Ihre Mobile ID muss neu aktiviert werden',
      advice:
        'Tun Sie das auf mobileid.ch mit Ihrem Wiederherstellungscode. Hilft das nicht, wenden Sie sich an Ihren Mobilfunkanbieter.',
    },
    signature_invalid: {
      title: 'Ihre Bestätigung liess sich nicht prüfen',
      advice:
        'Zur Sicherheit haben wir Sie nicht angemeldet. Versuchen Sie es erneut und melden Sie es Ihrem Support, falls es wieder vorkommt.',
    },
    identity_changed: {
      title: 'Das ist nicht die Mobile ID, die wir kennen',
      advice:
        'Das passiert nach einem SIM-Wechsel oder einer neuen PIN ohne Wiederherstellungscode. Bitten Sie Ihren Support um einen Aktivierungscode.',
    },
    not_allowed: {
      title: 'Sie haben keinen Zugang zu dieser Anwendung',
      advice: 'Beantragen Sie den Zugang bei Ihrem Support.',
    },
    location_refused: {
      title: 'Ihr Standort lässt diese Anmeldung nicht zu',
      advice:
        'Diese Anwendung ist nur an bestimmten Orten nutzbar, und Ihr Standort liess sich nicht als solcher bestätigen. Fragen Sie Ihren Support.',
    },
    wrong_code: {
      title: 'Der Code stimmt nicht mit dem auf Ihrem Handy überein',
      advice:
        'Lehnen Sie die Anfrage ab, falls das Handy sie noch anzeigt. Versuchen Sie es dann erneut mit dem Code der neuen Anfrage.',
    },
    invalid_code: {
      title: 'Dieser Code ist nicht gültig',
      advice:
        'Prüfen Sie ihn auf Tippfehler. Stimmt er, ist er abgelaufen, verwendet oder ersetzt: Bitten Sie Ihren Support um einen neuen.',
    },
    app_link_missing: {
      title: 'Die Mobile ID App lässt sich von hier nicht öffnen',
      advice:
        'Mobile ID hat keinen Link zur App geschickt. Versuchen Sie es erneut, dann erhält Ihr Telefon stattdessen eine Mitteilung.',
    },
    service_unavailable: {
      title: 'Mobile ID ist zurzeit nicht verfügbar',
      advice:
        'Versuchen Sie es in einigen Minuten erneut. Hält die Störung an, melden Sie sie Ihrem Support.',
    },
  },
  locationAdvice: {
    outdated:
      'Der Standort Ihres Telefons ist veraltet. Schalten Sie den Flugmodus ein und wieder aus, und versuchen Sie es erneut.',
    feature_off:
      'Schalten Sie Geofencing in den Einstellungen der Mobile ID App ein und versuchen Sie es erneut.',
    permission_needed:
      'Erlauben Sie der Mobile ID App in den Handy-Einstellungen den Zugriff auf den Standort und versuchen Sie es erneut.',
    restricted:
      'Die Ortungsdienste Ihres Handys sind eingeschränkt, etwa durch Ihren Arbeitgeber. Lassen Sie das aufheben und versuchen Sie es erneut.',
    services_off:
      'Schalten Sie die Ortungsdienste in den Handy-Einstellungen ein und versuchen Sie es erneut.',
    airplane_mode: 'Schalten Sie den Flugmodus aus und versuchen Sie es erneut.',
    no_fix:
      'Ihr Handy fand seinen Standort nicht. Gehen Sie an ein Fenster oder schalten Sie WLAN ein und versuchen Sie es erneut.',
    app_outdated: 'Aktualisieren Sie die Mobile ID App und versuchen Sie es erneut.',
    not_swisscom_sim:
      'Nur eine Swisscom-SIM kann ihren Standort melden. Verwenden Sie die Mobile ID App oder fragen Sie Ihren Support.',
    roaming:
      'Ihr Handy scheint im Ausland zu sein, in einem Netz, das sein Land nicht meldet. Fragen Sie Ihren Support.',
  },
  problems: {
    expired: {
      title: 'Dieser Anmeldelink ist nicht mehr gültig',
      advice:
        'Er ist abgelaufen oder wurde schon verwendet, vielleicht in einem anderen Tab. Kehren Sie zur Anwendung zurück und melden Sie sich von dort an. Ihr Browser muss Cookies zulassen.',
    },
    bad_request: {
      title: 'Diese Anmeldeanfrage ist ungültig',
      advice:
        'Kehren Sie zur Anwendung zurück und beginnen Sie neu. Hilft das nicht, melden Sie es deren Betreiber.',
    },
    not_found: {
      title: 'Unter dieser Adresse gibt es nichts',
      advice: 'Öffnen Sie zum Anmelden die gewünschte Anwendung. Sie führt Sie hierher.',
    },
    overloaded: {
      title: 'Gerade melden sich sehr viele Personen an',
      advice: 'Es wurde nichts an Ihr Handy gesendet. Versuchen Sie es in einer halben Minute erneut.',
    },
    stale_form: {
      title: 'Das Formular wurde nicht angenommen',
      advice: 'Es stammt von einer anderen Website oder einer früheren Anmeldung. Es wurde nichts geändert.',
    },
    server_error: {
      title: 'Bei uns ist ein Fehler aufgetreten',
      advice: 'Laden Sie die Seite gleich nochmals. Hält der Fehler an, melden Sie ihn Ihrem Support.',
    },
  },
  ended: {
    advice: 'Er ist abgelaufen oder wurde schon verwendet, vielleicht in einem anderen Tab.',
    device:
      'Er ist abgelaufen oder wurde schon verwendet. Ist Ihr Gerät noch nicht verbunden, beginnen Sie dort neu und geben Sie den neuen Code ein.',
  },
  signedIn: 'Sie sind bereits angemeldet',
  entra: {
    signingInAs: 'Anmeldung als',
    refusals: {
      unknown_person: {
        title: 'Wir kennen Ihr Konto nicht',
        advice:
          'Dafür ist hier keine Mobile ID eingerichtet. Wählen Sie eine andere Anmeldemethode oder wenden Sie sich an Ihre Administration.',
      },
      not_admitted: {
        title: 'Sie können sich hier nicht mit Mobile ID anmelden',
        advice: 'Wählen Sie eine andere Anmeldemethode oder bitten Sie Ihre Administration um Zugang.',
      },
      bad_request: {
        title: 'Diese Anmeldeanfrage ist ungültig',
        advice:
          'Sie ist vielleicht zu alt oder wurde schon verwendet. Gehen Sie zurück und melden Sie sich erneut an. Hilft das nicht, informieren Sie Ihre Administration.',
      },
      unavailable: {
        title: 'Die Anmeldung ist zurzeit nicht möglich',
        advice:
          'Versuchen Sie es in einigen Minuten erneut. Hilft das nicht, informieren Sie Ihre Administration.',
      },
    },
  },
  consent: {
    title: (application) => `${application} den Zugriff erlauben?`,
    lead: 'Diese Anwendung wird von Dritten betrieben. Sie möchte erhalten:',
    allow: 'Erlauben',
    deny: 'Ablehnen',
    scopes: {
      openid: 'Eine Kennung Ihres Kontos',
      phone: 'Ihre Mobilnummer',
      profile: 'Ihren Namen und Benutzernamen',
      email: 'Ihre E-Mail-Adresse',
      groups: 'Ihre Gruppen',
      offline_access: 'Zugriff, auch wenn Sie nicht angemeldet sind',
      mid_profile: 'Seriennummer und Status Ihrer Mobile ID',
      mid_location: 'Das Land, in dem Sie sich befinden',
      mid_cms: 'Ihre Signatur',
    },
    attributes: 'Diese Angaben zu Ihrer Person:',
  },
  device: {
    title: 'Gerät verbinden',
    lead: 'Geben Sie den Code ein, den Ihr Gerät anzeigt.',
    label: 'Code',
    unknown:
      'Dieser Code ist nicht oder nicht mehr gültig. Prüfen Sie ihn oder beginnen Sie auf dem Gerät neu.',
    aborted: 'Das Gerät wurde nicht verbunden. Beginnen Sie für einen neuen Versuch auf dem Gerät.',
    confirmTitle: (application) => `${application} verbinden?`,
    warning:
      'Fahren Sie nur fort, wenn Sie dies selbst gestartet haben und das Gerät vor Ihnen diesen Code zeigt.',
    done: {
      title: 'Das Gerät ist verbunden',
      advice: 'Sie können diese Seite schliessen und dort weitermachen.',
    },
  },
  logout: {
    title: 'Abmelden',
    lead: 'Wenn Sie sich überall abmelden, endet auch Ihre Anmeldung bei den anderen Anwendungen in diesem Browser.',
    everywhere: 'Überall abmelden',
    only: (application) => `Nur von ${application} abmelden`,
    done: {
      title: 'Sie sind abgemeldet',
      advice: 'Sie können diese Seite schliessen.',
    },
    doneThere: {
      title: 'Sie sind von dieser Anwendung abgemeldet',
      advice: 'Bei den anderen sind Sie weiterhin angemeldet.',
    },
  },
  technicalDetail: 'Technische Angabe',
  demo: {
    banner: 'Demo: Mobile ID wird simuliert, kein echtes Handy klingelt.',
    hint: 'In dieser Demo funktioniert jede Mobilnummer.',
    phone: 'Virtuelles Handy',
  },
};
