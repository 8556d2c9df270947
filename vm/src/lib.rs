//! An abstract machine for higher-order hereditary Harrop clauses.
