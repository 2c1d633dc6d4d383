<configuration><!-- core --></configuration>
