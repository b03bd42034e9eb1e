---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: crontasks.tasker.dev
spec:
  group: tasker.dev
  names:
    kind: CronTask
    listKind: CronTaskList
    plural: crontasks
    shortNames:
    - ctsk
    singular: crontask
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.schedule
      name: Schedule
      type: string
    - jsonPath: .spec.timeZone
      name: Zone
      type: string
    - jsonPath: .spec.suspend
      name: Suspend
      type: boolean
    - jsonPath: .status.lastScheduleTime
      name: Last
      type: date
    - jsonPath: .status.nextScheduleTime
      name: Next
      type: string
    - jsonPath: .status.conditions[?(@.type=='Ready')].status
      name: Ready
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=='Ready')].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: CronTask makes a Task for each occurrence of a schedule, as a
          CronJob makes a Job.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: spec says what to do and when. An edit applies to every occurrence
              that has not started.
            properties:
              concurrencyPolicy:
                default: Allow
                description: concurrencyPolicy is Allow or Forbid. Forbid skips an
                  occurrence if, at its time, an earlier one or a manual run has not
                  finished.
                enum:
                - Allow
                - Forbid
                type: string
              failedHistoryLimit:
                default: 3
                description: failedHistoryLimit is how many Tasks that have failed
                  to keep. Only those that are kept can be resent.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              schedule:
                description: |-
                  schedule is a cron expression, such as "0 9 * * MON-FRI": minute, hour, day of month, month and day of week.
                  A sixth field in front gives the seconds. It may also be @hourly, @daily, @weekly, @monthly, @yearly or "@every 90s".
                maxLength: 1024
                type: string
                x-kubernetes-validations:
                - message: schedule cannot hold TZ or CRON_TZ; put the zone in timeZone
                  rule: '!self.contains(''TZ='')'
                - message: schedule must have five fields (minute, hour, day of month,
                    month, day of week), such as 0 9 * * MON-FRI, or six with the
                    seconds first
                  rule: self.contains('TZ=') || self.matches(r'^\s*(@\w.*|\S+(\s+\S+){4,5})\s*$')
              startingDeadlineSeconds:
                description: startingDeadlineSeconds is how late an occurrence may
                  start. Unset, the latest one runs however late.
                format: int32
                maximum: 2147483647
                minimum: 1
                type: integer
              successfulHistoryLimit:
                default: 3
                description: successfulHistoryLimit is how many Tasks that are done
                  to keep.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              suspend:
                default: false
                description: suspend pauses the schedule. An occurrence that has started
                  goes on. Resuming catches nothing up.
                type: boolean
              task:
                description: task is what each occurrence does.
                properties:
                  hash:
                    description: hash computes PBKDF2-HMAC-SHA256 of a secret into
                      the Task's status.hash. Set this or webhook.
                    properties:
                      secret:
                        description: secret is the text to hash. Anyone who may read
                          the Task can read it. Set this or secretRef.
                        maxLength: 65536
                        minLength: 1
                        type: string
                      secretRef:
                        description: secretRef reads the bytes to hash from a Secret,
                          exactly as stored. Set this or secret.
                        properties:
                          key:
                            description: key is the entry in the Secret's data.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'key must be a Secret''s key: letters, digits,
                                dashes, underscores and dots, such as token'
                              rule: self.matches('^[-._a-zA-Z0-9]+$')
                          name:
                            description: name is the Secret's name.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'name must be a Secret''s name: lower-case
                                letters, digits, dashes and dots, such as hook-token'
                              rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                        required:
                        - key
                        - name
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set exactly one of secret and secretRef
                      rule: has(self.secret) != has(self.secretRef)
                  labels:
                    additionalProperties:
                      type: string
                    description: labels are put on each Task.
                    maxProperties: 32
                    type: object
                  retry:
                    default: {}
                    description: retry says how often, and how soon, an attempt that
                      may succeed next time is repeated.
                    properties:
                      forSeconds:
                        description: |-
                          forSeconds keeps retrying until this long after the first attempt. The Task fails when both this
                          and maxAttempts are used up, except that maxAttempts: 1 always means once. Unset, it is the
                          Destination's retryForSeconds, or else the operator's --retry-for. With 0, only maxAttempts counts.
                        format: int32
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      initialDelaySeconds:
                        default: 1
                        description: initialDelaySeconds is the delay after the first
                          attempt. It doubles after each further one.
                        format: int32
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                      maxAttempts:
                        default: 6
                        description: maxAttempts counts the first attempt too. With
                          1, the action runs at most once.
                        format: int32
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                      maxDelaySeconds:
                        default: 3600
                        description: maxDelaySeconds caps the delay. A receiver's
                          Retry-After can exceed it, up to 24 hours.
                        format: int32
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                    type: object
                  webhook:
                    description: webhook sends an HTTP request. Set this or hash.
                    properties:
                      body:
                        description: |-
                          body is UTF-8 text that is sent byte for byte, up to 1 MiB. Unless a header says otherwise, Content-Type is
                          application/json if the body is JSON, and UTF-8 text if not.
                        maxLength: 1048576
                        type: string
                      bodyBase64:
                        description: |-
                          bodyBase64 is a binary body of up to 900,000 bytes, in standard base64. Set it instead of body.
                          Unless a header says otherwise, Content-Type is application/octet-stream.
                        maxLength: 1200000
                        type: string
                      destination:
                        description: |-
                          destination names the Destination that must apply. The Task waits while that is missing, and fails
                          if the URL is outside its prefix. Unset, the Destination that matches the URL applies, if one does.
                        maxLength: 253
                        type: string
                        x-kubernetes-validations:
                        - message: 'destination must be a Destination''s name: lower-case
                            letters, digits, dashes and dots, such as billing'
                          rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                      followRedirects:
                        description: |-
                          followRedirects follows up to five 307 and 308 redirects, within the same scheme, host and port,
                          and within the prefix of the Destination if one applies.
                        type: boolean
                      headers:
                        description: |-
                          headers are added to the request, with their names as typed. A name may repeat. A header replaces
                          the default one of that name, such as Content-Type, and an empty value leaves that default out.
                        items:
                          description: Header is one HTTP request header.
                          properties:
                            name:
                              description: name is the header's name. Those that frame
                                the request, and the three webhook-* ones, are Tasker's.
                              maxLength: 128
                              type: string
                              x-kubernetes-validations:
                              - message: name must be a header name of letters, digits
                                  and dashes, with no space or colon, such as X-Api-Key
                                rule: self.matches(r'^[-\w!#$%&\x27*+.^\x60|~]+$')
                              - message: Tasker sets this header itself; remove it
                                rule: '!(self.lowerAscii() in [''host'', ''content-length'',
                                  ''transfer-encoding'', ''connection'', ''keep-alive'',
                                  ''proxy-connection'', ''upgrade'', ''te'', ''trailer'',
                                  ''expect'', ''webhook-id'', ''webhook-timestamp'',
                                  ''webhook-signature''])'
                            value:
                              description: value is the header's value. Set this or
                                valueRef.
                              maxLength: 4096
                              type: string
                              x-kubernetes-validations:
                              - message: value must be one line with no control character;
                                  in YAML, write |- rather than |
                                rule: '!self.matches(r''[\x00-\x08\x0a-\x1f\x7f]'')'
                            valueRef:
                              description: valueRef reads the value from a Secret.
                                Set this or value.
                              properties:
                                key:
                                  description: key is the entry in the Secret's data.
                                  maxLength: 253
                                  type: string
                                  x-kubernetes-validations:
                                  - message: 'key must be a Secret''s key: letters,
                                      digits, dashes, underscores and dots, such as
                                      token'
                                    rule: self.matches('^[-._a-zA-Z0-9]+$')
                                name:
                                  description: name is the Secret's name.
                                  maxLength: 253
                                  type: string
                                  x-kubernetes-validations:
                                  - message: 'name must be a Secret''s name: lower-case
                                      letters, digits, dashes and dots, such as hook-token'
                                    rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                              required:
                              - key
                              - name
                              type: object
                          required:
                          - name
                          type: object
                          x-kubernetes-validations:
                          - message: set exactly one of value and valueRef
                            rule: has(self.value) != has(self.valueRef)
                        maxItems: 32
                        type: array
                        x-kubernetes-list-type: atomic
                      method:
                        description: method is POST if unset, or PUT, PATCH, DELETE
                          or GET. A GET has no body.
                        enum:
                        - POST
                        - PUT
                        - PATCH
                        - DELETE
                        - GET
                        type: string
                      retryCodes:
                        description: |-
                          retryCodes are the HTTP statuses to retry besides 408, 429 and 5xx, such as the 404 of an ingress
                          that has no backend for a moment.
                        items:
                          format: int32
                          maximum: 599
                          minimum: 300
                          type: integer
                        maxItems: 32
                        type: array
                        x-kubernetes-list-type: atomic
                      signingSecretRef:
                        description: |-
                          signingSecretRef signs the request as Standard Webhooks does. The Secret holds "whsec_" and a base64
                          key. To rotate, store several, separated by spaces or newlines: each one signs.
                        properties:
                          key:
                            description: key is the entry in the Secret's data.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'key must be a Secret''s key: letters, digits,
                                dashes, underscores and dots, such as token'
                              rule: self.matches('^[-._a-zA-Z0-9]+$')
                          name:
                            description: name is the Secret's name.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'name must be a Secret''s name: lower-case
                                letters, digits, dashes and dots, such as hook-token'
                              rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                        required:
                        - key
                        - name
                        type: object
                      successCodes:
                        description: successCodes are the HTTP statuses that count
                          as done besides 2xx.
                        items:
                          format: int32
                          maximum: 599
                          minimum: 200
                          type: integer
                        maxItems: 32
                        type: array
                        x-kubernetes-list-type: atomic
                      timeoutSeconds:
                        default: 30
                        description: timeoutSeconds bounds a whole attempt, from when
                          Tasker begins to connect.
                        format: int32
                        maximum: 1800
                        minimum: 1
                        type: integer
                      url:
                        description: |-
                          url is the http or https address to call. It is sent as typed, except that spaces and other
                          characters that a request cannot hold are percent-encoded. Set this or urlRef.
                        maxLength: 8192
                        type: string
                        x-kubernetes-validations:
                        - message: 'url must be an http or https address, such as
                            https://example.org/hook; in a user or password, percent-encode
                            / ? # and the backslash'
                          optionalOldSelf: true
                          rule: oldSelf.hasValue() && oldSelf.value() == self || self.matches(r'^(?i)
                            *https?://([^/?#\\\x00-\x1f\x7f]*@)?[^/?#:@ ][^/?#@\x00-\x1f\x7f]*([/?][^#\x00-\x1f\x7f]*)?(#|\s*$)')
                            && isURL('http://' + self.find(r'//[^/?#]*').find(r'[^@/]*$').trim())
                            && !self.matches(r'^ *\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?#]|\s*$)')
                        - message: 'url seems to have a password with # or ? in it,
                            so its user would be taken for the host; percent-encode
                            the password, with %23 for # and %3F for ?'
                          optionalOldSelf: true
                          rule: oldSelf.hasValue() && oldSelf.value() == self || !self.matches(r'^[^/]*//[^/?#]*:[^/?#\]]*(#.*|\?[^=]*)@')
                      urlRef:
                        description: urlRef reads the address from a Secret, for one
                          that holds a token. Set this or url.
                        properties:
                          key:
                            description: key is the entry in the Secret's data.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'key must be a Secret''s key: letters, digits,
                                dashes, underscores and dots, such as token'
                              rule: self.matches('^[-._a-zA-Z0-9]+$')
                          name:
                            description: name is the Secret's name.
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: 'name must be a Secret''s name: lower-case
                                letters, digits, dashes and dots, such as hook-token'
                              rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                        required:
                        - key
                        - name
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set exactly one of url and urlRef
                      rule: has(self.url) != has(self.urlRef)
                    - fieldPath: .body
                      message: body must be at most 1 MiB (1048576 bytes); send a
                        link to a larger payload
                      rule: '!has(self.body) || size(bytes(self.body)) <= 1048576'
                    - fieldPath: .body
                      message: body, url and headers must take at most 1250000 bytes
                        when stored, where a quote, backslash or newline takes 2 and
                        <, > or & takes 6; shorten the body or send a link to it
                      rule: '!has(self.body) || size(self.body) < 50000 || size(bytes(strings.quote(self.body)))
                        + 5 * size(self.body.findAll(''[\x00-\x07\x0b\x0e-\x1f<>&\u2028\u2029]''))
                        + 6 * ((has(self.url) ? size(self.url) : 0) + (has(self.headers)
                        ? self.headers.map(h, 150 + (has(h.value) ? size(h.value)
                        : 0)).sum() : 0)) <= 1250000'
                    - fieldPath: .bodyBase64
                      message: bodyBase64, url and headers must take at most 1250000
                        bytes when stored, where a character of the last two may take
                        6; shorten the body or send a link to it
                      rule: '!has(self.bodyBase64) || size(self.bodyBase64) + 6 *
                        ((has(self.url) ? size(self.url) : 0) + (has(self.headers)
                        ? self.headers.map(h, 150 + (has(h.value) ? size(h.value)
                        : 0)).sum() : 0)) <= 1250000'
                    - fieldPath: .bodyBase64
                      message: bodyBase64 must be standard base64 with its padding,
                        as the base64 command writes it
                      rule: '!has(self.bodyBase64) || self.bodyBase64.matches(r''^[A-Za-z0-9+/\n]*={0,2}\n?$'')'
                    - fieldPath: .bodyBase64
                      message: bodyBase64 must have a multiple of four characters;
                        it is cut off, or lacks its padding
                      rule: '!has(self.bodyBase64) || size(self.bodyBase64.replace(''\n'',
                        "")) % 4 == 0'
                    - fieldPath: .bodyBase64
                      message: set at most one of body and bodyBase64
                      rule: '!has(self.bodyBase64) || !has(self.body) || size(self.body)
                        == 0 || size(self.bodyBase64) == 0'
                    - fieldPath: .method
                      message: a GET has no body; remove body and bodyBase64, or choose
                        another method
                      rule: '!has(self.method) || self.method != ''GET'' || (!has(self.body)
                        || size(self.body) == 0) && (!has(self.bodyBase64) || size(self.bodyBase64)
                        == 0)'
                    - fieldPath: .retryCodes
                      message: a status cannot be in both retryCodes and successCodes;
                        remove it from one
                      rule: '!has(self.retryCodes) || !has(self.successCodes) || !self.retryCodes.exists(code,
                        code in self.successCodes)'
                type: object
                x-kubernetes-validations:
                - message: set exactly one of webhook and hash
                  rule: has(self.webhook) != has(self.hash)
              timeZone:
                description: |-
                  timeZone is an IANA name, such as Europe/Berlin. Unset, it is UTC. A schedule with fixed hours runs once
                  on the days when the clocks change. One with * for the hour follows elapsed time.
                maxLength: 64
                minLength: 1
                type: string
            required:
            - schedule
            - task
            type: object
          status:
            default: {}
            description: status says what has run and what comes next. Only the operator
              writes it.
            properties:
              conditions:
                description: conditions are Ready and, for a spec that cannot be used,
                  Stalled. A failed occurrence changes neither.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
                x-kubernetes-validations:
                - message: lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z
                  rule: self.all(c, type(c.lastTransitionTime) != string)
              consecutiveFailures:
                description: consecutiveFailures counts the occurrences that have
                  failed since one was last done.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              lastMissedTime:
                description: lastMissedTime is when an operator last found that an
                  occurrence had been missed.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastScheduleTime:
                description: lastScheduleTime is the time of the last occurrence that
                  fell due and was not skipped.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastSkippedTime:
                description: lastSkippedTime is when an operator last skipped an occurrence
                  because concurrencyPolicy is Forbid.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastSuccessfulTime:
                description: lastSuccessfulTime is when an occurrence was last done.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              nextScheduleTime:
                description: nextScheduleTime is the time of the next occurrence.
                  It is unset while the CronTask is suspended or Stalled.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              observedGeneration:
                default: -1
                description: observedGeneration is the generation that this status
                  is about, or -1 until an operator has seen the CronTask.
                format: int64
                type: integer
              occurrences:
                description: occurrences are those that are coming or have not finished,
                  earliest first. An occurrence starts only while its UID is here.
                items:
                  description: Occurrence is one time of a schedule.
                  properties:
                    skipped:
                      description: skipped says that someone has deleted its Task,
                        which is therefore not made again.
                      type: boolean
                    time:
                      description: time is when it is due. Its Task has the CronTask's
                        name, a dash, and this time in Unix seconds.
                      format: date-time
                      pattern: ^.{10}T.{8}Z$
                      type: string
                    uid:
                      description: uid is its Task's. It is unset until the Task has
                        been made, and if it is skipped.
                      type: string
                  required:
                  - time
                  type: object
                maxItems: 100
                type: array
                x-kubernetes-list-type: atomic
              scheduledUntil:
                description: scheduledUntil is the time up to which every occurrence
                  has been listed or passed over.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: metadata.name must have at most 52 characters, as each Task's name
            adds its time; shorten it
          rule: size(self.metadata.name) <= 52
    served: true
    storage: true
    subresources:
      status: {}
