package destination

import (
	"context"
	"errors"
	"fmt"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/secrets"
)

// accountTokenLife is the shortest that Kubernetes allows.
const accountTokenLife = 10 * time.Minute

// serviceAccountToken has the API server review each token for its own audiences. If it accepts one,
// the audience is the cluster's, and the receiver would get the account's rights.
func (t *Tracker) serviceAccountToken(account cluster.Key, audience string) fetchToken {
	return func(ctx context.Context) (string, time.Duration, error) {
		issued, err := cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (*authenticationv1.TokenRequest, error) {
			return t.API.Core.ServiceAccounts(account.Namespace).CreateToken(ctx, account.Name, &authenticationv1.TokenRequest{
				Spec: authenticationv1.TokenRequestSpec{Audiences: []string{audience}, ExpirationSeconds: new(int64(accountTokenLife.Seconds()))},
			}, metav1.CreateOptions{})
		})
		switch {
		case apierrors.IsForbidden(err):
			return "", 0, fmt.Errorf("ServiceAccount %[2]s has not opted in; allow it with: "+
				"kubectl -n %[1]s create role tasker-token-%[2]s --verb=create --resource=serviceaccounts/token --resource-name=%[2]s && "+
				"kubectl -n %[1]s create rolebinding tasker-token-%[2]s --role=tasker-token-%[2]s %[3]s", account.Namespace, account.Name, secrets.SubjectFlag(err))
		case cluster.IsGone(err):
			return "", 0, fmt.Errorf("ServiceAccount %[2]s does not exist; make it with: kubectl -n %[1]s create serviceaccount %[2]s", account.Namespace, account.Name)
		case err != nil:
			return "", 0, fmt.Errorf("the control plane issued no token for ServiceAccount %s", account.Name)
		}
		review, err := t.API.TokenReviews.Create(ctx, &authenticationv1.TokenReview{Spec: authenticationv1.TokenReviewSpec{Token: issued.Status.Token}}, metav1.CreateOptions{})
		switch {
		case err != nil:
			return "", 0, errors.New("the operator could not check that the API server refuses the token; it needs the ClusterRole tasker-reviews")
		case review.Status.Authenticated:
			return "", 0, errors.New("urlPrefix is an audience of the API server, which would accept the token; use a prefix with another host or a path")
		}
		return issued.Status.Token, accountTokenLife, nil
	}
}
