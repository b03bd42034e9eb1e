package schedule

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestAWSFormThatParsesKeepsItsTimesAndOffersWhatWasMeant(t *testing.T) {
	for text, meant := range map[string]string{
		"0 9 ? * 2 *":       `"0 9 * * MON"`,
		"15 13 ? * * *":     `"15 13 * * *"`,
		"0/15 8 ? * 2-6 *":  `"0/15 8 * * MON-FRI"`,
		"0 9 ? 1-3 1,7 *":   `"0 9 * 1-3 SUN,SAT"`,
		"0 9 ? * 2/2 *":     `"0 9 * * MON/2"`,
		"30 6 ? * 2 */2":    `"30 6 * * MON" instead, which runs in every year`,
		" 0  9 ?\t* 02 *\n": `"0 9 * * MON"`,
	} {
		g := NewWithT(t)
		times, err := ParseCron(text, "")
		g.Expect(err).NotTo(HaveOccurred(), text)
		g.Expect(times.AWSForm()).To(MatchError(And(ContainSubstring("AWS"), ContainSubstring(meant))), text)
		g.Expect(times.Warning()).To(Equal(times.AWSForm().Error()))
		first := times.Next(time.Unix(0, 0))
		g.Expect(times.OccursAt(first.Add(time.Hour))).To(BeTrue(), "%s runs every hour", text)
	}
}

func TestAWSFormThatDoesNotParseOffersWhatWasMeant(t *testing.T) {
	for text, says := range map[string]string{
		"0 8 ? * MON-FRI *":  `"0 8 * * MON-FRI"`,
		"0 8 1 * ? *":        `"0 8 1 * *"`,
		"0 8 ? * 2 2027":     `"0 8 * * MON" instead, which runs in every year`,
		"cron(0 12 * * ? *)": `"0 12 * * *"`,
		"0 8 L * ? *":        "without L, W and #",
		"0 8 ? * 3#2 *":      "without L, W and #",
	} {
		NewWithT(t).Expect(ParseCron(text, "")).Error().To(MatchError(And(ContainSubstring("AWS"), ContainSubstring(says))), text)
	}
}

func TestScheduleThatMeansTheSameElsewhereHasNoWarning(t *testing.T) {
	for _, text := range []string{
		"0 9 * * 2 *", "*/15 * * * * *", "0 0 9 ? * MON", "0 0 9 * * ?", "0 9 ? * MON", "@daily", "@every 90s",
		// These have ? as their hour, and something that AWS would refuse.
		"0 30 ? * * *", "0 9 ? 15 * *", "0 9 ? * 8 *", "0 9 ? * JUL *", "0 9 ? * * MON", "0 9 ? * * 2", "0 ? ? * * *", "0 9 ? ? * *",
		"0 0 1 * SUN", "0 0 */2 * *", "0 0 * * */2", "0 0 */1 * MON", "0 0 1-31/2 * MON",
	} {
		times, err := ParseCron(text, "")
		NewWithT(t).Expect(err).NotTo(HaveOccurred(), text)
		NewWithT(t).Expect(times.Warning()).To(BeEmpty(), text)
	}
}

func TestDayFieldsThatACrontabCombinesOtherwiseKeepTheirTimesAndWarn(t *testing.T) {
	friday := time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, c := range []struct{ text, says, next string }{
		{"0 2 */100,1-7 * TUE", "both must match", "Sat 2"},
		{"0 2 20 * */3", "both must match", "Sat 2"},
		{"0 0 2 */2 * MON", "both must match", "Sun 3"},
		{"0 2 1,* * MON", "either is enough", "Mon 4"},
	} {
		g := NewWithT(t)
		times, err := ParseCron(c.text, "")
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(times.Warning()).To(ContainSubstring(c.says), c.text)
		g.Expect(times.AWSForm()).To(Succeed())
		g.Expect(times.Next(friday).Format("Mon 2")).To(Equal(c.next), c.text)
	}
}
