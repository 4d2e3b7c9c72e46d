"""One hour, solved globally by branch and bound."""
