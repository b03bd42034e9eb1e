package destination

import (
	"context"
	"errors"
	"time"
)

const (
	// tokenTimeout bounds a request for a token.
	tokenTimeout = 10 * time.Second

	// A request that failed is not made again for a second, which doubles up to maxTokenPause.
	maxTokenPause = 8 * time.Second

	// unknownTokenLife stands for the lifetime of a token whose server does not give one.
	unknownTokenLife = time.Minute

	// minDiscardGap keeps a receiver that refuses every token from using up the token server's quota.
	minDiscardGap = time.Minute
)

// fetchToken returns a bearer token and its lifetime, which is not positive if it is unknown. Its error
// is fit to be published.
type fetchToken func(context.Context) (token string, life time.Duration, err error)

// tokenSource reuses a token until it expires. oauth2.ReuseTokenSource cannot drop one that a receiver
// has refused, and makes every caller wait out its own failure in turn.
type tokenSource struct {
	fetch fetchToken
	now   func() time.Time

	// turn is a lock that a caller can stop waiting for. It guards the rest.
	turn      chan struct{}
	last      tokenResult
	discarded time.Time
}

// tokenResult is a token or a failure, and stands until a time.
type tokenResult struct {
	token string
	err   error
	until time.Time
	pause time.Duration
}

func (t *Tracker) newTokenSource(fetch fetchToken) *tokenSource {
	return &tokenSource{fetch: fetch, now: t.Now, turn: make(chan struct{}, 1)}
}

func (s *tokenSource) token(ctx context.Context) (string, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if !s.now().Before(s.last.until) {
		result := s.ask(ctx)
		if ctx.Err() != nil { // that is not the token server's failure
			return "", ctx.Err()
		}
		s.last = result
	}
	return s.last.token, s.last.err
}

func (s *tokenSource) ask(ctx context.Context) tokenResult {
	ctx, cancel := context.WithTimeout(ctx, tokenTimeout)
	defer cancel()
	token, life, err := s.fetch(ctx)
	if err != nil {
		pause := min(max(2*s.last.pause, time.Second), maxTokenPause)
		wait := pause
		if refusal, ok := errors.AsType[*tokenError](err); ok {
			wait = max(wait, refusal.retryAfter)
		}
		return tokenResult{err: err, pause: pause, until: s.now().Add(wait)}
	}
	if life <= 0 {
		life = unknownTokenLife
	}
	margin := min(life/10, 30*time.Second) // for the way from the token server, and to the receiver
	return tokenResult{token: token, until: s.now().Add(life - margin)}
}

// discard drops a token that was refused, unless it is too soon after the last. It reports whether the
// token is out of use, which it also is if another has replaced it already.
func (s *tokenSource) discard(token string) bool {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	now := s.now()
	if s.last.token != token || !now.Before(s.last.until) {
		return true
	}
	if now.Before(s.discarded.Add(minDiscardGap)) {
		return false
	}
	s.last, s.discarded = tokenResult{}, now
	return true
}
