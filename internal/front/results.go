package front

// Results returns the arguments of a variadic function without a last one that is
// an error, nil or not. Go passes all the results of an inner call on, so that
// Plot(Fit(ctx, scan)) gets two arguments.
func Results(args []any) ([]any, error) {
	last := len(args) - 1
	if last < 1 {
		return args, nil
	}
	if err, ok := args[last].(error); ok || args[last] == nil {
		return args[:last], err
	}
	return args, nil
}
