// Reports errors with Sentry's Go SDK, which reads SENTRY_DSN.
package main

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/getsentry/sentry-go"
)

var errDeclined = errors.New("the card was declined")

func charge(order int) {
	sentry.CaptureException(fmt.Errorf("charging order %d: %w", order, errDeclined))
}

func pickItem(index int) string {
	defer sentry.Recover()
	return []string{"book"}[index]
}

func main() {
	if err := sentry.Init(sentry.ClientOptions{Release: "3.0.0", Environment: "production", AttachStacktrace: true}); err != nil {
		log.Fatal(err)
	}
	sentry.ConfigureScope(func(scope *sentry.Scope) {
		scope.SetUser(sentry.User{ID: "42"})
		scope.SetTag("tenant", "acme")
	})
	for order := 1; order <= 3; order++ {
		sentry.AddBreadcrumb(&sentry.Breadcrumb{Category: "order", Message: fmt.Sprintf("order %d", order)})
		charge(order)
		pickItem(order)
	}
	if !sentry.Flush(time.Minute) {
		log.Fatal("not every event was sent")
	}
}
