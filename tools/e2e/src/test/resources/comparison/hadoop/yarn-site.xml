<configuration><!-- yarn --></configuration>
