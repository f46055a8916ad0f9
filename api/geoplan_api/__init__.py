"""The service: a thin HTTP layer over geoplan's results. Its public interface is its routes."""
