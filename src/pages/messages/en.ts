import type { Messages } from './messages.ts';

export const en: Messages = {
  languageName: 'English',
  languageSwitch: 'Language',
  help: 'Help with signing in',
  backTo: (application) => `Back to ${application}`,
  myAccount: 'My account',
  form: {
    title: 'Sign in with Mobile ID',
    lead: (application) => `to continue to ${application}`,
    label: 'Mobile number',
    hint: 'For example 079 123 45 67. For a foreign number, add the country code.',
    submit: 'Continue',
    retry: 'Try again',
    retryWithPush: 'Try again with a notification',
    portal: 'Open the Mobile ID portal',
    newTab: 'opens in a new tab',
    outage: 'Mobile ID is not responding at the moment. You can try, but signing in may fail.',
    elsewhere: 'My Mobile ID app is on another device',
    terms: 'If my Mobile ID is not active yet, activate it now. I accept the terms of use.',
    termsLink: 'Read Mobile ID’s terms of use',
    remember: 'Remember my number on this browser',
  },
  activation: {
    title: 'Activate your account',
    lead: 'Enter your activation code. Your phone will then ask you to confirm.',
    label: 'Activation code',
    hint: 'It has 16 characters, and is in your e-mail or letter. Capitals and spaces do not matter.',
    haveCode: 'I have a code',
    haveSentCode: 'I have a code from an e-mail or letter',
    noCode: 'Sign in without a code',
    dismissFirst: 'If a request is still on your phone, dismiss it first.',
    needed: {
      title: 'You need an activation code',
      advice:
        'Your Mobile ID is not tied to your account on proof yet. Enter the code that you were sent, or ask your administrator for one.',
    },
    done: { title: 'Your account is activated', advice: 'To go on to the application, confirm once more.' },
  },
  wait: {
    title: 'Confirm on your phone',
    sentTo: 'Request for',
    reference: 'Reference',
    compare: 'Confirm only if your phone shows the same reference.',
    timeLeft: 'Time left',
    cancel: 'Cancel',
    refresh: 'I have confirmed',
    offline: 'The connection is interrupted. We keep trying.',
    silentTitle: 'Nothing on your phone?',
    silentChecks: [
      'Check the number above.',
      'Unlock the phone and check that it has reception. If you use the Mobile ID app, open it.',
      'Ask your administrator whether this number is registered.',
    ],
    silentTerms: 'Never used Mobile ID? Cancel, and tick the box to activate it.',
    openApp: 'Open the Mobile ID app',
    codeLabel: 'Code from your phone',
    codeHint: 'The request on your phone ends with a code. Enter it here. You have one try.',
  },
  errors: {
    invalid_number: {
      title: 'This is not a mobile number.',
      advice: 'Check the digits and try again.',
    },
    rate_limited: {
      title: 'Too many attempts',
      advice: 'For your protection, signing in is paused. Wait 15 minutes, then try again.',
    },
    no_mobile_id: {
      title: 'No Mobile ID was found that works here',
      advice:
        'Check the number. If it is right, set up Mobile ID at mobileid.ch. If you have only the Mobile ID app, it may not be accepted here: ask your administrator.',
    },
    method_unavailable: {
      title: 'Your Mobile ID cannot be used here',
      advice:
        'This sign-in needs another method (SIM or app). Activate it at mobileid.ch. If you have both already, the fault is not yours: tell your administrator.',
    },
    timeout: {
      title: 'No confirmation arrived in time',
      advice:
        'Unlock your phone and try again. If it stays silent, check the number or ask your administrator.',
    },
    phone_unreachable: {
      title: 'Your phone could not be reached',
      advice:
        'Check that it is on and has reception, then try again. If this persists, contact your mobile operator.',
    },
    cancelled: {
      title: 'The sign-in was cancelled',
      advice: 'If the request is still on your phone, dismiss it. Then you can try again.',
    },
    pin_blocked: {
      title: 'Your Mobile ID PIN is blocked',
      advice: 'Set a new PIN at mobileid.ch. Use your recovery code there, so that we still recognise you.',
    },
    suspended: {
      title: 'Your Mobile ID is suspended',
      advice: 'Activate it again at mobileid.ch, or contact your mobile operator.',
    },
    not_activated: {
      title: 'Your Mobile ID is not activated yet',
      advice: 'Activate it at mobileid.ch, then try again here.',
    },
    phone_busy: {
      title: 'Another request is still open',
      advice:
        'Dismiss it on your phone unless you started it yourself, or wait a minute and a half. Then try again.',
    },
    reactivation_required: {
      title: 'Your Mobile ID must be activated again',
      advice:
        'Do so at mobileid.ch with your recovery code. If that does not help, contact your mobile operator.',
    },
    signature_invalid: {
      title: 'Your confirmation could not be verified',
      advice:
        'To be safe, we have not signed you in. Try again, and tell your administrator if this happens again.',
    },
    identity_changed: {
      title: 'This is not the Mobile ID we know',
      advice:
        'This happens after a new SIM or a PIN reset without the recovery code. Ask your administrator for an activation code.',
    },
    not_allowed: {
      title: 'You have no access to this application',
      advice: 'Ask your administrator for access.',
    },
    location_refused: {
      title: 'Your location does not allow this sign-in',
      advice:
        'This application may be used only from certain places, and yours could not be confirmed as one. Ask your administrator.',
    },
    wrong_code: {
      title: 'The code was not the one on your phone',
      advice:
        'Dismiss the request if it is still on your phone. Then try again, and enter the code that the new one shows.',
    },
    invalid_code: {
      title: 'This code is not valid',
      advice:
        'Check it for a typing error. If it is right, it has expired or was used or replaced: ask your administrator for a new one.',
    },
    app_link_missing: {
      title: 'The Mobile ID app cannot be opened from here',
      advice: 'Mobile ID sent no link to the app. Try again, and your phone will get a notification instead.',
    },
    service_unavailable: {
      title: 'Mobile ID is not available right now',
      advice: 'Try again in a few minutes. If this persists, tell your administrator.',
    },
  },
  locationAdvice: {
    outdated: 'Your phone’s location is out of date. Turn airplane mode on and off, then try again.',
    feature_off: 'Turn on geofencing in the settings of the Mobile ID app, then try again.',
    permission_needed:
      'In your phone’s settings, allow the Mobile ID app to use your location, then try again.',
    restricted:
      'Location services are restricted on your phone, for example by your employer. Have that lifted, then try again.',
    services_off: 'Turn on location services in your phone’s settings, then try again.',
    airplane_mode: 'Turn off airplane mode, then try again.',
    no_fix: 'Your phone could not find its location. Move near a window or turn on Wi-Fi, then try again.',
    app_outdated: 'Update the Mobile ID app, then try again.',
    not_swisscom_sim:
      'Only a Swisscom SIM can report its location. Use the Mobile ID app, or ask your administrator.',
    roaming:
      'Your phone seems to be abroad, in a network that does not report its country. Ask your administrator.',
  },
  problems: {
    expired: {
      title: 'This sign-in link is no longer valid',
      advice:
        'It has expired or was already used, perhaps in another tab. Return to the application and sign in from there. Your browser must allow cookies.',
    },
    bad_request: {
      title: 'This sign-in request is not valid',
      advice: 'Return to the application and start again. If this persists, tell the people who run it.',
    },
    not_found: {
      title: 'There is nothing at this address',
      advice: 'To sign in, open the application you want to use. It will bring you here.',
    },
    overloaded: {
      title: 'Very many people are signing in right now',
      advice: 'Nothing was sent to your phone. Try again in half a minute.',
    },
    stale_form: {
      title: 'That form was not accepted',
      advice: 'It came from another site or an earlier sign-in. Nothing was changed.',
    },
    server_error: {
      title: 'Something went wrong on our side',
      advice: 'Reload this page in a moment. If this persists, tell your administrator.',
    },
  },
  ended: {
    advice: 'It has expired or was already used, perhaps in another tab.',
    device:
      'It has expired or was already used. If your device is not connected yet, start again on it and enter its new code.',
  },
  signedIn: 'You are already signed in',
  entra: {
    signingInAs: 'Signing in as',
    refusals: {
      unknown_person: {
        title: 'We do not know your account',
        advice:
          'No Mobile ID is set up for it here. Choose another way to sign in, or ask your administrator.',
      },
      not_admitted: {
        title: 'You cannot sign in with Mobile ID here',
        advice: 'Choose another way to sign in, or ask your administrator for access.',
      },
      bad_request: {
        title: 'This sign-in request is not valid',
        advice:
          'It may be too old, or was used already. Go back and sign in again. If this persists, tell your administrator.',
      },
      unavailable: {
        title: 'Signing in is not possible right now',
        advice: 'Try again in a few minutes. If this persists, tell your administrator.',
      },
    },
  },
  consent: {
    title: (application) => `Allow ${application} access?`,
    lead: 'This application is run by someone else. It asks for:',
    allow: 'Allow',
    deny: 'Deny',
    scopes: {
      openid: 'An identifier for your account',
      phone: 'Your mobile number',
      profile: 'Your name and username',
      email: 'Your e-mail address',
      groups: 'The groups you are in',
      offline_access: 'Access while you are not signed in',
      mid_profile: 'The serial and status of your Mobile ID',
      mid_location: 'The country you are in',
      mid_cms: 'Your signature',
    },
    attributes: 'These details kept about you:',
  },
  device: {
    title: 'Connect a device',
    lead: 'Enter the code that your device shows.',
    label: 'Code',
    unknown: 'This code is not valid, or no longer. Check it, or start again on your device.',
    aborted: 'The device was not connected. To try again, start anew on it.',
    confirmTitle: (application) => `Connect ${application}?`,
    warning: 'Continue only if you started this yourself, and the device in front of you shows this code.',
    done: {
      title: 'The device is connected',
      advice: 'You can close this page and go on there.',
    },
  },
  logout: {
    title: 'Sign out',
    lead: 'Signing out everywhere also ends your sign-in to the other applications in this browser.',
    everywhere: 'Sign out everywhere',
    only: (application) => `Sign out of ${application} only`,
    done: {
      title: 'You are signed out',
      advice: 'You can close this page.',
    },
    doneThere: {
      title: 'You are signed out of that application',
      advice: 'You are still signed in to the others.',
    },
  },
  technicalDetail: 'Technical detail',
  demo: {
    banner: 'Demo: Mobile ID is simulated, and no real phone rings.',
    hint: 'In this demo, any mobile number works.',
    phone: 'Virtual phone',
  },
};
