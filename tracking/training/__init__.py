"""What makes the weights of the learned tracker."""
