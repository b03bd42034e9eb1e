//go:build e2e

package upgrade

import (
	"net/http"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestRepeatOfAScheduleThatIsNowRefusedGetsItsID(t *testing.T) {
	t.Parallel()
	const order = `{"schedule": "0 9 ? * 2 *", "webhook": {"url": "http://127.0.0.1/digest"}}`
	s := rig.NewCluster(t).NewSpace(t)
	first := rig.LatestRelease().REST(s).Do("POST", "/schedules", order, "Idempotency-Key", "digest")
	s.Expect(first.Status).To(Equal(http.StatusCreated))

	api := s.REST()
	again := api.Do("POST", "/schedules", order, "Idempotency-Key", "digest")
	s.Expect(again.Status).To(Equal(http.StatusCreated))
	s.Expect(again.Header.Get("Location")).To(Equal(first.Header.Get("Location")))
	s.Expect(api.Do("POST", "/schedules", order, "Idempotency-Key", "another")).To(rig.Refuse(http.StatusBadRequest, "AWS"))
}
