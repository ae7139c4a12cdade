// Fails in three ways, three times each, with other values every time.
package main

import (
	"context"
	"fmt"
	"log"

	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

func findOrder(number int) error { return fmt.Errorf("order %d does not exist", number) }

func chargeCard(number int) error { return fmt.Errorf("card %d was declined", number) }

func pickItem(number int) error { return []error{}[number] }

// One place records every error, as middleware does. Ending the span records a panic.
func handle(tracer trace.Tracer, step func(int) error, number int) {
	defer func() { _ = recover() }()
	_, span := tracer.Start(context.Background(), "handle")
	defer span.End(trace.WithStackTrace(true))
	if err := step(number); err != nil {
		span.RecordError(err, trace.WithStackTrace(true))
		span.SetStatus(codes.Error, err.Error())
	}
}

func main() {
	exporter, err := otlptracehttp.New(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter))
	for _, number := range []int{1, 20, 3000} {
		for _, step := range []func(int) error{findOrder, chargeCard, pickItem} {
			handle(provider.Tracer("shop"), step, number)
		}
	}
	if err := provider.Shutdown(context.Background()); err != nil {
		log.Fatal(err)
	}
}
