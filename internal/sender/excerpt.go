package sender

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	// maxExcerpt is how much of a reply is kept.
	maxExcerpt = 1 << 10

	// longestEscape is the most bytes that stand for one, as in \u0041.
	longestEscape = 6

	blank = "***"

	// maxSearchSteps bounds the search for secrets in one reply. A step compares one character. Real
	// secrets take a small part of it, but one that nearly fits at each place could take hours.
	maxSearchSteps = 1 << 22
	// escapeSteps is what it costs to compare a character's escapes.
	escapeSteps = 16
)

// excerptSource is how much of a reply's body has to be read to find every secret that begins in its excerpt.
func (r *Request) excerptSource() int64 {
	if !r.KeepReply {
		return 0
	}
	longest := 0
	for _, secret := range r.Secrets {
		longest = max(longest, len(secret))
	}
	return int64(maxExcerpt + longestEscape*longest)
}

// excerpt is the start of a reply as text, with the secrets blanked out. It is empty for a reply in
// which they could not be recognised: one that is compressed, partial, not in UTF-8's ASCII, or too
// costly to search.
func excerpt(answer *reply, secrets []string) string {
	encoding := strings.Join(answer.header.Values("Content-Encoding"), ",")
	if encoding != "" && !strings.EqualFold(encoding, "identity") || bytes.IndexByte(answer.start, 0) >= 0 ||
		answer.status == http.StatusPartialContent || answer.header.Get("Content-Range") != "" {
		return ""
	}
	body, search := string(answer.start), secretSearch{stepsLeft: maxSearchSteps}
	var kept strings.Builder
	for i, hiddenUntil := 0, 0; i < min(len(body), maxExcerpt); i++ {
		wasHidden := i < hiddenUntil
		for _, secret := range secrets {
			hiddenUntil = max(hiddenUntil, i+search.spelledLength(body[i:], secret))
		}
		switch {
		case search.stepsLeft <= 0:
			return ""
		case i >= hiddenUntil:
			kept.WriteByte(body[i])
		case !wasHidden:
			kept.WriteString(blank)
		}
	}
	// A terminal would obey control characters.
	text := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return utf8.RuneError
		}
		return r
	}, strings.ReplaceAll(kept.String(), "\r\n", "\n"))
	return strings.ToValidUTF8(text[:min(len(text), maxExcerpt)], "")
}

// secretSearch finds secrets in one reply. What it finds means nothing once no steps are left.
type secretSearch struct{ stepsLeft int }

// spelledLength is the length of the longest start of text that spells secret, with each character
// bare, JSON-escaped or URL-escaped. It is 0 if there is none.
func (s *secretSearch) spelledLength(text, secret string) int {
	if secret == "" || text[0] != secret[0] && !beginsEscape(text) {
		return 0
	}
	ends := []int{0}
	for rest := secret; rest != "" && len(ends) > 0 && s.stepsLeft > 0; {
		s.stepsLeft -= len(ends)
		_, size := utf8.DecodeRuneInString(rest)
		var next []int
		for _, end := range ends {
			if strings.HasPrefix(text[end:], rest[:size]) {
				next = append(next, end+size)
			}
			if !beginsEscape(text[end:]) {
				continue
			}
			s.stepsLeft -= escapeSteps
			for _, escaped := range escapesOf(rest[:size]) {
				if after := end + len(escaped); after <= len(text) && strings.EqualFold(text[end:after], escaped) {
					next = append(next, after)
				}
			}
		}
		slices.Sort(next)
		ends, rest = slices.Compact(next), rest[size:]
	}
	return slices.Max(append(ends, 0))
}

func beginsEscape(text string) bool {
	return text != "" && strings.ContainsRune(`%\+`, rune(text[0]))
}

var shortEscapes = map[string]string{`"`: `\"`, `\`: `\\`, "/": `\/`, "\t": `\t`, " ": "+"}

func escapesOf(character string) []string {
	var inURL, inJSON string
	for _, b := range []byte(character) {
		inURL += fmt.Sprintf("%%%02x", b)
	}
	for _, unit := range utf16.Encode([]rune(character)) {
		inJSON += fmt.Sprintf(`\u%04x`, unit)
	}
	if short, ok := shortEscapes[character]; ok {
		return []string{inURL, inJSON, short}
	}
	return []string{inURL, inJSON}
}

// Parts is what of u a receiver could echo, for a URL that is a secret.
func (u *URL) Parts() []string {
	const shortest = 8 // a shorter part is a word such as "hooks", and no token
	parts := []string{u.Path + u.Query, strings.TrimPrefix(basicAuth(u.User), "Basic ")}
	if password, _ := u.User.Password(); u.User != nil {
		parts = append(parts, u.User.Username(), password)
	}
	for part := range strings.FieldsFuncSeq(u.Path+u.Query, func(r rune) bool { return strings.ContainsRune("/?&=", r) }) {
		if len(part) >= shortest {
			parts = append(parts, part, unescape(part))
		}
	}
	return slices.DeleteFunc(parts, func(part string) bool { return len(part) <= 1 })
}
