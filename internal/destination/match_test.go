package destination

import (
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/sender"
)

// indexOf has a Destination for each name, with its prefix, in the namespace "shop".
func indexOf(prefixes map[string]string) *Index {
	x, entries := NewIndex(nil, nil, nil), map[cluster.Key]prefixed{}
	for name, prefix := range prefixes {
		object := &v1alpha1.Destination{ObjectMeta: metav1.ObjectMeta{Namespace: "shop", Name: name}, Spec: v1alpha1.DestinationSpec{URLPrefix: prefix}}
		entries[cluster.KeyOf(object)] = withPrefix(object)
	}
	x.store(entries, x.listsWith(entries))
	return x
}

func parsed(text string) *sender.URL {
	url, _ := sender.ParseURL(text) // nil stands for a URL that is not known
	return url
}

func TestLongestPrefixOfTheNamespaceApplies(t *testing.T) {
	g, x := NewWithT(t), indexOf(map[string]string{"all": "https://a.example", "hooks": "https://a.example/hooks"})
	g.Expect(x.Match("shop", "", parsed("https://a.example/hooks/1"))).To(And(HaveField("Name", "hooks"), HaveField("IsOpen()", true)))
	g.Expect(x.Match("shop", "", parsed("https://a.example/hookshot")).Name).To(Equal("all"))
	g.Expect(x.Match("other", "", parsed("https://a.example/hooks"))).To(BeZero())
	g.Expect(x.Match("shop", "", parsed("http://a.example/hooks")).describe()).To(Equal(lifecycle.Destination{HTTPSTwin: "hooks"}))
	g.Expect(x.Match("shop", "hooks", parsed("https://a.example/admin"))).To(And(HaveField("Outside", true), HaveField("IsOpen()", false)))
}

func TestWebhookThatHadADestinationWaitsUnlessItsURLHasLeftThePrefix(t *testing.T) {
	const old, within, elsewhere = "https://a.example/hooks", "https://a.example/hooks/1", "https://b.example/1"
	x := indexOf(map[string]string{"moved": "https://c.example", "other": "https://d.example"})
	for name, c := range map[string]struct {
		former  Former
		url     string
		want    string
		waiting bool
	}{
		"deleted":                       {Former{"gone", old}, within, "gone", true},
		"moved":                         {Former{"moved", old}, within, "moved", true},
		"deleted, and the URL has left": {Former{"gone", old}, elsewhere, "", false},
		"another matches":               {Former{"gone", old}, "https://d.example/1", "other", false},
		"deleted, URL not known":        {Former{"gone", old}, "", "gone", true},
		"there, URL not known":          {Former{"moved", old}, "", "moved", false},
		"deleted, no prefix stored":     {Former{Name: "gone"}, within, "gone", true},
		"moved, no prefix stored":       {Former{Name: "moved"}, within, "", false},
	} {
		got := x.MatchAfter(c.former, "shop", "", parsed(c.url)).describe()
		NewWithT(t).Expect(got).To(And(HaveField("Name", c.want), HaveField("Blocks()", c.waiting)), name)
	}
}
