package tomo

var (
	addSpans             = addSpansGo
	spanProducts         = spanProductsGo
	weightedSpanProducts = weightedSpanProductsGo
	sweep                = sweepGo
)
