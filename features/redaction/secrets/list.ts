/**
 * What a secret is called and what it looks like. Keys, text, the kernel's scan, request logs and the
 * masking of sinks' errors all work from this list.
 */

const words = (text: string): string[] => text.trim().split(/\s+/);

/** A name that ends so, or in its plural, is a secret's: `newPassword`, `PGPASSWORD`. */
export const ENDINGS: readonly string[] = words(`password passwd passphrase passcode secret token
  authorization cookie credential creditcard cardnumber mnemonic phpsessid jsessionid`);

/** These count only as a name's whole last word: `DB_PASS`, but not `bypass`. */
export const LAST_WORDS: readonly string[] = words('pass pwd ssn cvv cvc otp jwt psk creds pepper');

/** Words that are often written as one with the word before them: `DBPASS`, `storepass`. */
export const JOINED_ENDINGS: readonly string[] = words(`dbpass userpass smtppass sshpass storepass
  keypass requirepass masterauth basicauth cardcvv cardcvc totp recoverycode backupcode canonicalrequestbytes`);

/** Before `key`, these make it a secret's name: `apiKey`, `ENCRYPTION_KEY`. */
export const KINDS_OF_KEY: readonly string[] = words(`api access secret private priv account admin
  aes app application auth cipher client consumer crypto decrypt decryption deploy enc encrypt
  encryption functions gpg hmac ingest ingestion integration jwt licence license master pgp recovery
  sas server service servicerole session shared sign signing ssh ssl subscription tls webhook write
  anthropic mailgun openai resend sendgrid stripe`);

/** After a secret's name, these leave it one: `JWT_SECRET_PROD`, `passwordHash`. So do numbers. */
export const QUALIFIERS: readonly string[] = words(`b base binary code confirm confirmation current
  data dev development hash header hex json live local new old pem plain previous primary prod
  production raw sandbox secondary stage staging string test text v value`);

/** Under these names a value is a secret only if it looks random: `sig=4f9a…`, but not `auth: basic`. */
export const DOUBTFUL_WORDS: readonly string[] = words('auth sig signature salt');

/** With one of these as its last word, a name is about a secret, and holds none: `TOKEN_URL`. */
export const ABOUT_A_SECRET: readonly string[] = words(`address age alg algorithm arn at audience
  dir domain endpoint expiration expires expiry file host id in issuer length lifetime mode name path
  prefix provider ref region scope size timeout ttl type uri url user username version`);

/** Before `key` or `pass`, these make it harmless: `CACHE_KEY`, `renderPass`. */
export const HARMLESS_KINDS: readonly string[] = words(`anon boarding bucket cache compiler day
  final first foreign idempotency last lock object optimization partition primary project public
  publishable redis render routing row season second site sort storage`);

/** These stay under any name. The last three are those of `fetch`'s option `credentials`. */
export const HARMLESS_VALUES: readonly unknown[] = [
  undefined,
  null,
  true,
  false,
  'omit',
  'include',
  'same-origin',
];

/** In a request's headers and query, a name with one of these in it holds a credential too. */
export const IN_REQUESTS: readonly RegExp[] = [
  /auth(?!or(?!iz))|token|secret|passw|session|signature|credential|jwt|assertion|saml|hmac|[cx]srf/i,
  /(^|[^a-z])(key|code|sig|sid|otp|pin|pass|pwd?|ticket|verifier)([^a-z]|$)/i,
  // Browsers cannot set headers on a WebSocket, so tokens travel in this one.
  /^sec[-_]?websocket[-_]?protocol$/i,
];

/**
 * Tokens that are known by their form: the prefixes, of three characters or more, and an expression
 * for the rest. Each has a run of `TOKEN_RUN` letters, digits, `_` and `-`, and a letter from g to z.
 */
export const TOKEN_FORMS: readonly (readonly [prefixes: string, rest: string])[] = [
  // Cloud: AWS, Google, DigitalOcean, HashiCorp, Doppler, Databricks, Supabase, PlanetScale, others
  ['AKIA ASIA ABIA', '[A-Z\\d]{16}\\b'],
  ['AIza ya29. GOCSPX- 1//0', '[\\w-]{24,}(?:\\.[\\w-]+)?'],
  ['dop_v1_ doo_v1_ dor_v1_ dapi sbp_', '[a-f\\d]{32,}'],
  [
    'hvs. hvb. dp.pt. dp.sa. sb_secret_ pscale_tkn_ pscale_pw_ pscale_oauth_ tskey- nfp_ fo1_',
    '[\\w.-]{20,}',
  ],
  ['AGE-SECRET-KEY-1 glc_ glsa_ sntrys_ sntryu_ NRAK- PMAK- lin_api_ ATATT3', '[\\w+/=-]{20,}'],
  // Bedrock, Alibaba, Heroku, 1Password, Terraform, and Azure's client secrets after their first bytes
  ['ABSK bedrock-api-key- ops_eyJ .atlasv1.', '[\\w+/=-]{40,}'],
  ['LTAI HRKU-', '[\\w-]{20,}'],
  ['7Q~ 8Q~', '[\\w~.-]{31,}'],
  // Fly.io, Pulumi, OpenShift, Scalingo, Prefect, Dynatrace, New Relic, Dropbox
  ['fm1a_ fm1r_ fm2_', '[\\w+/=-]{100,}'],
  ['pul-', '[a-f\\d]{40}'],
  ['sha256~ tk-us- pnu_ NRII-', '[\\w-]{32,}'],
  ['dt0c01.', '\\w{24}\\.\\w{64}'],
  ['sl.', '(?:u\\.)?[\\w=-]{130,}'],
  // Payment and shipping: Stripe, Square, Shopify, Plaid, Flutterwave, EasyPost, Shippo, Duffel
  ['access-sandbox- access-development- access-production-', '[a-f\\d-]{36}'],
  ['FLWSECK- FLWSECK_TEST-', '[\\w-]{12,}'],
  ['EZAK EZTK shippo_live_ shippo_test_ duffel_live_ duffel_test_', '[\\w=-]{40,}'],
  ['EAAA', '(?<![\\w+/]EAAA)[\\w-]{60}(?![\\w+/=])'],
  ['sk_live_ sk_test_ sk_prod_ rk_live_ rk_test_ rk_prod_ whsec_', '[A-Za-z\\d]{12,}'],
  ['sq0atp- sq0csp- shpat_ shpss_ shpca_ shppa_', '[\\w-]{20,}'],
  // Code and packages: GitHub, GitLab, npm, PyPI, Docker Hub, RubyGems, Artifactory, Sonar, Sourcegraph
  ['squ_ sqp_ sqa_ sgp_', '(?:\\w{5,16}_)?[a-f\\d]{40}'],
  ['ghp_ gho_ ghu_ ghs_ ghr_ npm_ rubygems_', '[A-Za-z\\d]{20,}'],
  ['github_pat_ glpat- glrt- gldt- glptt- pypi-AgE dckr_pat_', '[\\w-]{20,}(?:\\.[\\w-]+){0,2}'],
  ['glcbt- glffct- glft- glimt- glagent- gloas- glsoat- GR1348941 AKCp', '[\\w-]{20,}'],
  // Chat and mail: Slack, Teams, Meta, Discord, Telegram, SendGrid, Mailgun, Brevo, Notion
  ['xoxb- xoxp- xoxa- xoxr- xoxs- xoxe- xoxo- xoxc- xapp- xkeysib-', '[\\w-]{15,}'],
  ['hooks.slack.com/services/ hooks.slack.com/triggers/ hooks.slack.com/workflows/', '[\\w/]{20,}'],
  ['IncomingWebhook/', '\\w{32}/[\\w/-]{36,}'],
  ['EAAB EAAC EAAG EAAM', '(?<![\\w+/]EAA.)[A-Za-z\\d]{100,}(?![\\w+/=])'],
  ['hooks/', '\\d{1,20}/(?=[\\w-]{0,40}[A-Z])[\\w-]{20,}'],
  [':AA', '(?<=\\d{6}:AA)[\\w-]{30,}'],
  ['SG.', '[\\w-]{16,32}\\.[\\w-]{20,}'],
  ['key-', '[a-f\\d]{32}\\b'],
  ['ntn_', '[A-Za-z\\d]{40,}'],
  // Models: Anthropic, OpenAI, OpenRouter, Hugging Face, Groq, Replicate, xAI, Perplexity
  ['sk-ant- sk-proj- sk-svcacct- sk-admin- sk-or-', '[\\w-]{20,}'],
  ['sk-', '(?<![a-z]sk-)[A-Za-z\\d]{20,}'],
  ['hf_ gsk_ r8_ xai- pplx-', '[A-Za-z\\d]{30,}'],
];

/**
 * Sentences and commands in which the group `value` is a secret, if the group `name` is a secret's
 * name or there is no such group. The stem is three or four letters that the text must have.
 */
export const PHRASES: readonly (readonly [stem: string | undefined, phrase: RegExp])[] = [
  // Mongoose, Joi
  [
    undefined,
    /[Pp]ath `(?<name>[\w.]{1,80})` (?:(?:is invalid )?\(|with value )`?(?<value>[^\n]{1,512}?)(?:`(?=[,)]|$|\s)|\)(?: is |\.(?:$|[\s,])))/dg,
  ],
  [
    undefined,
    /for value "(?<value>[^\n]{1,256}?)" (?:\(type \w{1,40}\) )?at path "(?<name>[\w.]{1,80})"/dg,
  ],
  [
    undefined,
    /`(?<value>[^`\n]{1,256})` is not a valid enum value for path `(?<name>[\w.]{1,80})`/dg,
  ],
  [undefined, /"(?<name>[\w.]{1,80})" with value "(?<value>[^\n]{1,256}?)" fails/dg],
  // PostgreSQL, whose failing row does not name its columns, and MySQL
  [
    undefined,
    /Key \((?<name>[\w, "]{1,200})\)=\((?<value>[^\n]{1,512}?)\) (?:already|is |conflicts)/dg,
  ],
  ['ilin', /Failing row contains \((?<value>[^\n]*?)(?:\)\.|\n|$)/dg],
  [undefined, /Duplicate entry '(?<value>[^\n]{1,256}?)' for key '(?<name>[\w.]{1,130})'/dg],
  // SQL, Redis, SMTP and HTTP
  ['fied', /IDENTIFIED (?:WITH \w{1,40} )?BY '(?<value>[^'\n]+)/dgi],
  ['auth', /command .(?:auth|hello)., with args beginning with: (?<value>[^\n]+)/dgi],
  ['auth', /\bAUTH (?:PLAIN|LOGIN|XOAUTH2) (?<value>[\w+/]{12,}=*)/dg],
  ['basi', /\bBasic (?<value>(?=[a-z\d+/]{0,12}[A-Z][a-z\d+/]{0,12}[A-Z])[A-Za-z\d+/]{12,}=*)/dg],
  ['key', /[?&]key=(?<value>[\w%~-]{16,})(?![\w%~/.-])/dg],
  ['code', /[?&]code=(?<value>[\w%~./-]{16,})/dg],
  // A sentence, with a value that has a small letter, a capital and a digit
  [
    undefined,
    /\b(?<name>(?:API |api )?\w{3,40})(?: is| was| provided:)? ["']?(?<value>(?=\S{0,40}\d)(?=\S{0,40}[a-z])(?=\S{0,40}[A-Z])[\w+!@#$%^&*-]{12,200})(?=[\s"',;)]|\.?$|\. )/dg,
  ],
  // Command lines
  [
    'curl',
    /(?<=\s)(?:-[a-zA-Z]{0,4}[uU]|--(?:proxy-)?user)[ =]?(?<quote>["']?)[^\s:]{0,128}:(?<value>(?:(?!\k<quote>)[^\n])+|[^\s"']+)/dg,
  ],
  ['curl', /(?<=\s)(?:-u|--user) ["']?(?<value>[^\s:"']{1,256}):["']?(?=\s|$)/dg],
  ['mysq', /(?<=\s)-p(?<value>'[^'\n]+'|\S{3,})/dg],
  ['pass', /\bsshpass -p ?(?<value>'[^'\n]+'|\S+)/dg],
  ['edis', /\bredis-cli [^\n]{0,120}?(?<= )-a (?<value>'[^'\n]+'|\S+)/dg],
  ['dock', /\bdocker login [^\n]{0,120}?(?<= )-p (?<value>'[^'\n]+'|\S+)/dg],
];

/** Where what follows a secret's name and a colon is no secret: the text through the name, and after it. */
export const NOT_A_VALUE: readonly (readonly [upToName: RegExp, value: RegExp])[] = [
  // Mongoose's reasons, a parser's token, the name of a secret in an ARN, and MySQL's refusal
  [/(?:)/, /^(?:Path `|Validator failed|Cast to )/],
  [/nexpected token$|:\d{12}:secret$/, /(?:)/],
  [/\(using \w+$/, /^(?:YES|NO)\)/],
];

/** In a sink's error, where nothing is lost by hiding much: any login, query and scheme's credential. */
export const IN_SINK_ERRORS: readonly RegExp[] = [
  /(?<=:\/\/)[^\s/]+(?=@)/g,
  /(?<=:\/\/[^\s?]{1,2048}\?)[^\s"']+/g,
  /(?<=\b(?:Bearer|Basic) )[\w+/.~=-]{8,}/g,
];

/** What a payment card's number starts with, and how many digits it then has. */
export const CARD_NUMBERS: readonly (readonly [start: RegExp, lengths: readonly number[]])[] = [
  // Visa; Mastercard; American Express; Diners Club
  [/^4/, [13, 16, 19]],
  [/^(?:5[1-5]|222[1-9]|22[3-9]|2[3-6]|27[01]|2720)/, [16]],
  [/^3[47]/, [15]],
  [/^3(?:0[0-59]|[689])/, [14, 16]],
  // Mir, JCB, and the ranges that Discover, UnionPay, RuPay and Maestro share
  [/^(?:220[0-4]|35(?:2[89]|[3-8])|5[06-8]|6)/, [16, 17, 18, 19]],
  [/^(?:50(?:18|20|38)|5893|6304|6759|676[1-3])/, [13, 14, 15]],
];
